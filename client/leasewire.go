package client

// These are the states in a [LeaseAnswer].
const (
	StateHeld    = "held"
	StateWaiting = "waiting"
)

// LeaseAnswer is the answer to a request that takes or renews a lease.
type LeaseAnswer struct {
	State string `json:"state"`
	// TTL is how many seconds a held lease lasts without a renewal.
	TTL int `json:"ttl,omitempty"`
	// Position is that of a waiter. The head of the line has 1.
	Position int `json:"position,omitempty"`
}

// PoolLoad is what a program may know of a pool.
type PoolLoad struct {
	Limit   int `json:"limit"`
	Used    int `json:"used"`
	Waiting int `json:"waiting"`
}
