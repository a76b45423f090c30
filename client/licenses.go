package client

import (
	"context"
	"net/http"
)

// Licenses holds the license counts and the policy.
type Licenses struct {
	Limit    int            `json:"limit"`
	Used     int            `json:"used"`
	Peak     int            `json:"peak"`
	PerUser  PerUser        `json:"perUser"`
	Reserved map[string]int `json:"reserved"`
}

// PerUser bounds the sessions of one owner. A Max of zero is no bound.
// WhenFull is "refuse" or "evict".
type PerUser struct {
	Max      *int    `json:"max"`
	WhenFull *string `json:"whenFull"`
}

// Policy is a change to the license policy. Nil fields stay as they are.
// In Reserved, a zero removes one reserve, and an empty map removes all.
type Policy struct {
	Limit    *int           `json:"limit"`
	PerUser  PerUser        `json:"perUser"`
	Reserved map[string]int `json:"reserved"`
}

// Licenses returns the license counts and the policy.
func (a *Admin) Licenses(ctx context.Context) (Licenses, error) {
	return get[Licenses](ctx, a, "/v1/licenses", nil)
}

// SetLicenses changes the policy, and returns the result. It ends no session.
func (a *Admin) SetLicenses(ctx context.Context, policy Policy) (Licenses, error) {
	return call[Licenses](ctx, a.endpoint(), request{method: http.MethodPut, path: "/v1/licenses", json: policy})
}
