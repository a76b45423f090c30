package client

import (
	"context"
	"net/http"
	"net/url"
	"time"
)

// Sessions is one page. If there is another, Next is its [SessionFilter.After].
type Sessions struct {
	Sessions []Session `json:"sessions"`
	Next     string    `json:"next"`
	// Matched counts all that match, on every page. Only an answer to ?sort= has it.
	Matched int `json:"matched,omitempty"`
}

// Session describes a session, without its tokens and its storage.
type Session struct {
	ID         string    `json:"id"`
	State      string    `json:"state"`
	UserName   string    `json:"userName"`
	Owner      string    `json:"owner"`
	Privileges []string  `json:"privileges"`
	Address    string    `json:"address"`
	CreatedAt  time.Time `json:"createdAt"`
	ExpiresAt  time.Time `json:"expiresAt"`
	// ActiveAt is the last request on record. A later one may have come within a twentieth of the idle timeout.
	ActiveAt time.Time `json:"activeAt"`
}

// SessionFilter selects a page of sessions. The zero value selects the first 100.
type SessionFilter struct {
	User string
	// Search is part of a name, an address or a privilege, or a whole id.
	Search string
	// Licensed leaves out guests.
	Licensed bool
	// Limit is the size of the page, up to [MaxSessionsPerPage].
	Limit int
	// After is the Next of the page before.
	After string
	// Recent asks for a single page, of the sessions that expire last. It does not go with After.
	Recent bool
}

// MaxSessionsPerPage is the largest [SessionFilter.Limit].
const MaxSessionsPerPage = 1000

// Sessions returns one page of sessions, in order of id.
func (a *Admin) Sessions(ctx context.Context, filter SessionFilter) (Sessions, error) {
	q := query{}
	q.text("user", filter.User)
	q.text("search", filter.Search)
	q.flag("licensed", filter.Licensed)
	q.number("limit", filter.Limit)
	q.text("after", filter.After)
	q.flag("recent", filter.Recent)
	return get[Sessions](ctx, a, "/v1/sessions", q)
}

// RevokeSession ends a session and frees its license.
func (a *Admin) RevokeSession(ctx context.Context, id string) error {
	return a.change(ctx, request{method: http.MethodDelete, path: "/v1/sessions/" + url.PathEscape(id)})
}
