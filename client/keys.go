package client

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"
)

// Keys has every API key, in order of name.
type Keys struct {
	Keys []Key `json:"keys"`
}

// Key describes an API key, without its secret.
type Key struct {
	Name      string    `json:"name"`
	Scopes    []string  `json:"scopes"`
	CreatedAt time.Time `json:"createdAt"`
}

// KeyRequest asks for a new key.
type KeyRequest struct {
	Name   string   `json:"name"`
	Scopes []string `json:"scopes"`
}

// KeySecret is the only answer that holds a key's secret.
type KeySecret struct {
	Key string `json:"key"`
}

// Caller is whoever has made a request to the admin API.
type Caller struct {
	// Key names the API key. It is empty for the admin token.
	Key string `json:"key"`
	// ReadOnly is set for a key without the scope admin.
	ReadOnly bool `json:"readOnly"`
}

// Keys lists the API keys.
func (a *Admin) Keys(ctx context.Context) (Keys, error) {
	return get[Keys](ctx, a, "/v1/keys", nil)
}

// CreateKey returns the secret of a new key, which cannot be read again. A scope is
// "pool:NAME", "read" or "admin". It fails with status 409 if the name is taken.
func (a *Admin) CreateKey(ctx context.Context, name string, scopes ...string) (string, error) {
	created, err := call[KeySecret](ctx, a.endpoint(), request{method: http.MethodPost, path: "/v1/keys", json: KeyRequest{Name: name, Scopes: scopes}})
	if err == nil && created.Key == "" {
		return "", fmt.Errorf("%s answered /v1/keys without a key", a.URL)
	}
	return created.Key, err
}

// RemoveKey removes a key and revokes its leases.
func (a *Admin) RemoveKey(ctx context.Context, name string) error {
	return a.change(ctx, request{method: http.MethodDelete, path: "/v1/keys/" + url.PathEscape(name)})
}
