package client

import (
	"context"
	"net/http"
)

// Import is a list of users to add or change. Its passwords come hashed, so that a long
// list keeps the sender busy and not a node.
type Import struct {
	Users []ImportedUser `json:"users"`
}

// ImportedUser is one user of an import. Nil lists stay as they are.
type ImportedUser struct {
	Name    string   `json:"name"`
	Hash    string   `json:"hash"`
	Digests []Digest `json:"digests,omitempty"`
	Rights
}

// Digest is a password's HA1 for HTTP Digest.
type Digest struct {
	Realm     string `json:"realm"`
	Algorithm string `json:"algorithm"`
	Sum       string `json:"sum"`
}

// ImportUsers adds or changes all the users of the list, or none.
// If one of them is refused, [Error.Item] says which.
func (a *Admin) ImportUsers(ctx context.Context, list Import) error {
	return a.change(ctx, request{method: http.MethodPost, path: "/v1/users", json: list})
}

// CheckImport validates a list as ImportUsers would, and changes nothing.
// Hashes may be empty, so a list can be checked before its passwords are hashed.
func (a *Admin) CheckImport(ctx context.Context, list Import) error {
	q := query{}
	q.flag("check", true)
	return a.change(ctx, request{method: http.MethodPost, path: "/v1/users", query: q, json: list})
}
