package client

import (
	"context"
	"net/http"
	"net/url"
	"time"
)

// Pools has every pool, in order of name.
type Pools struct {
	Pools []Pool `json:"pools"`
}

// Pool counts the use of one application or tool, apart from the login licenses.
type Pool struct {
	Name  string `json:"name"`
	Limit int    `json:"limit"`
	// PerUser is the most licenses that one owner may hold. Zero is no bound.
	PerUser int `json:"perUser"`
	Used    int `json:"used"`
	// Waiting is the length of the line.
	Waiting int `json:"waiting"`
	Peak    int `json:"peak"`
}

// PoolChange is a change to one pool. Nil fields stay as they are.
type PoolChange struct {
	Limit   *int `json:"limit"`
	PerUser *int `json:"perUser"`
}

// Pools lists the pools.
func (a *Admin) Pools(ctx context.Context) (Pools, error) {
	return get[Pools](ctx, a, "/v1/pools", nil)
}

// SetPool adds or changes a pool, and returns the result. A new pool needs a limit. A lowered limit ends no lease.
func (a *Admin) SetPool(ctx context.Context, name string, change PoolChange) (Pool, error) {
	return call[Pool](ctx, a.endpoint(), request{method: http.MethodPut, path: adminPoolPath(name), json: change})
}

// RemovePool removes a pool. Without force, it fails with status 409 while the pool has a lease or a waiter.
func (a *Admin) RemovePool(ctx context.Context, name string, force bool) error {
	q := query{}
	q.flag("force", force)
	return a.change(ctx, request{method: http.MethodDelete, path: adminPoolPath(name), query: q})
}

func adminPoolPath(name string) string { return "/v1/pools/" + url.PathEscape(name) }

// LeasePage is one page of leases. If there is another, Next is its [LeaseFilter.After].
type LeasePage struct {
	Leases []LeaseInfo `json:"leases"`
	Next   string      `json:"next"`
	// Matched counts all that match, on every page. Only an answer to ?sort= has it.
	Matched int `json:"matched,omitempty"`
}

// LeaseInfo describes a lease, or a place in line.
type LeaseInfo struct {
	Pool string `json:"pool"`
	ID   string `json:"id"`
	// Holder is "program" or "person", and Owner is the name of the key or of the person.
	Holder string `json:"holder"`
	Owner  string `json:"owner"`
	Count  int    `json:"count"`
	// State is "held", "waiting", or "revoked" for a lease that still counts but cannot be renewed.
	State string `json:"state"`
	// Position is 1 at the head of the line, and 0 for a lease that does not wait.
	Position int    `json:"position"`
	Note     string `json:"note"`
	// Since is when the lease was granted, or when it began to wait.
	Since     time.Time `json:"since"`
	RenewedAt time.Time `json:"renewedAt"`
	ExpiresAt time.Time `json:"expiresAt"`
}

// LeaseFilter selects a page of leases. The zero value selects the first 100 of all pools.
type LeaseFilter struct {
	Pool string
	// Limit is the size of the page, up to [MaxLeasesPerPage].
	Limit int
	// After is the Next of the page before.
	After string
}

// MaxLeasesPerPage is the largest [LeaseFilter.Limit].
const MaxLeasesPerPage = 1000

// Leases returns one page of leases and places, in order of pool and id.
func (a *Admin) Leases(ctx context.Context, filter LeaseFilter) (LeasePage, error) {
	q := query{}
	q.text("pool", filter.Pool)
	q.number("limit", filter.Limit)
	q.text("after", filter.After)
	return get[LeasePage](ctx, a, "/v1/leases", q)
}

// RevokeLease takes a lease or a place away. A program is still running, so without
// force its lease stays counted until it is released or its time is up.
func (a *Admin) RevokeLease(ctx context.Context, pool, id string, force bool) error {
	q := query{}
	q.flag("force", force)
	return a.change(ctx, request{method: http.MethodDelete, path: adminPoolPath(pool) + "/leases/" + url.PathEscape(id), query: q})
}
