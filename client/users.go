package client

import (
	"context"
	"net/http"
	"net/url"
)

// Users is the directory, or its first few that match a search.
type Users struct {
	Users []User `json:"users"`
	Total int    `json:"total"`
	// Matched counts all that match, on every page. Only an answer to ?sort= has it.
	Matched int `json:"matched,omitempty"`
	// DigestRealm is set in digest mode.
	DigestRealm string `json:"digestRealm,omitempty"`
}

// User is an entry of the directory, without its password hash.
type User struct {
	Name string `json:"name"`
	Rights
	// LacksDigest is set, in digest mode, for a user who needs a new password to sign in that way.
	LacksDigest bool `json:"lacksDigest,omitempty"`
}

// Rights are a user's groups, roles and privileges.
type Rights struct {
	Groups     []string `json:"groups"`
	Roles      []string `json:"roles"`
	Privileges []string `json:"privileges"`
}

// UserChange is a change to one user. Nil fields stay as they are.
type UserChange struct {
	Password *string `json:"password"`
	Rights
}

// UserFilter selects users. The zero value selects all.
type UserFilter struct {
	// Search is part of a name.
	Search string
	Limit  int
}

// Users lists the directory, in order of name.
func (a *Admin) Users(ctx context.Context, filter UserFilter) (Users, error) {
	q := query{}
	q.text("search", filter.Search)
	q.number("limit", filter.Limit)
	return get[Users](ctx, a, "/v1/users", q)
}

// SetUser adds or changes a user. A new user needs a password, and a new password ends the user's sessions.
func (a *Admin) SetUser(ctx context.Context, name string, change UserChange) error {
	return a.change(ctx, request{method: http.MethodPut, path: "/v1/users/" + url.PathEscape(name), json: change})
}

// RemoveUser removes a user and ends the user's sessions.
func (a *Admin) RemoveUser(ctx context.Context, name string) error {
	return a.change(ctx, request{method: http.MethodDelete, path: "/v1/users/" + url.PathEscape(name)})
}
