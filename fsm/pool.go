package fsm

import (
	"fmt"
	"regexp"
)

// Pools count the use of an application or a tool, apart from the login licenses.
//
//	pool.go        pools, and the commands that an administrator gives them
//	lease.go       a lease or a place in line, and its life
//	acquire.go     the commands of programs and people
//	line.go        a pool's line, and serveLine, the only place where a lease is granted
//	pooltable.go   the table, and what it does as time passes
//	poolusage.go   the figures for each hour
//	poolreads.go   the reads

// These bound what the pools may hold.
const (
	MaxPools     = 1000
	MaxPoolLimit = 1_000_000
	MaxWaiters   = 10_000
)

var poolName = regexp.MustCompile(`^[a-z0-9._-]{1,64}$`)

// IsPoolName reports whether a pool or a key may have this name. Dots alone would be lost in a URL.
func IsPoolName(name string) bool { return poolName.MatchString(name) && name != "." && name != ".." }

// Pool is the stored part of a pool.
type Pool struct {
	Name  string `cbor:"1,keyasint"`
	Limit int    `cbor:"2,keyasint,omitempty"`
	// PerUser is the most that one owner may hold. Zero is no limit.
	PerUser int `cbor:"3,keyasint,omitempty"`
	Peak    int `cbor:"4,keyasint,omitempty"`
	// Hour is the latest in which the pool has changed.
	Hour PoolHour `cbor:"5,keyasint,omitzero"`
}

func (p Pool) wellFormed() bool {
	return IsPoolName(p.Name) && p.Limit >= 0 && p.Limit <= MaxPoolLimit && p.PerUser >= 0 && p.PerUser <= MaxPoolLimit
}

// couldEverGrant reports whether a count fits an empty pool.
func (p Pool) couldEverGrant(count int) bool {
	return count <= p.Limit && (p.PerUser == 0 || count <= p.PerUser)
}

// SetPool adds a pool, or changes the parts of one that it names. Without a limit, an unknown
// pool is NotFound. One pool more than MaxPools is Full. A lowered limit ends no lease that
// is held, but sends away the waiters whose count it can never fit.
type SetPool struct {
	Name    string `cbor:"1,keyasint"`
	Limit   *int   `cbor:"2,keyasint,omitempty"`
	PerUser *int   `cbor:"3,keyasint,omitempty"`
}

func (*SetPool) format() int { return Format2 }

func (c *SetPool) apply(st *state) outcome {
	p := st.pools.byName[c.Name]
	next := Pool{Name: c.Name}
	if p != nil {
		next = p.Pool
	}
	if c.Limit != nil {
		next.Limit = *c.Limit
	}
	if c.PerUser != nil {
		next.PerUser = *c.PerUser
	}
	switch {
	case !next.wellFormed():
		return outcome{Code: Invalid}
	case p == nil && c.Limit == nil:
		return outcome{Code: NotFound}
	case p == nil && len(st.pools.byName) >= MaxPools:
		return outcome{Code: Full}
	case p == nil:
		p = st.pools.add(next)
	}

	st.beginChange(p)
	p.Limit, p.PerUser = next.Limit, next.PerUser
	st.note(Event{Kind: Changed, Pool: p.Name, Reason: fmt.Sprintf("pool set to a limit of %d, and %d for each user", p.Limit, p.PerUser)})
	for _, waiter := range p.line.byTicket.Items() {
		if !p.couldEverGrant(waiter.Count) {
			st.denyLease(p, waiter, TooLarge)
		}
		p.reviewAccount(waiter.account())
	}
	return outcome{}
}

// RemovePool is Occupied while the pool has a lease or a waiter, unless it is forced.
type RemovePool struct {
	Name  string `cbor:"1,keyasint"`
	Force bool   `cbor:"2,keyasint,omitempty"`
}

func (*RemovePool) format() int { return Format2 }

func (c *RemovePool) apply(st *state) outcome {
	p := st.pools.byName[c.Name]
	if p == nil {
		return outcome{Code: NotFound}
	}
	leases := st.pools.leasesOf(c.Name)
	if len(leases) > 0 && !c.Force {
		return outcome{Code: Occupied}
	}
	for _, lease := range leases {
		st.endLease(lease, LeaseRevoked)
	}
	st.pools.remove(p)
	st.note(Event{Kind: Changed, Pool: c.Name, Reason: "pool removed"})
	return outcome{}
}

// RevokeLease takes a lease or a place away. A program is still running, so its lease stays
// counted until it is released or its time is up, unless Force is set.
type RevokeLease struct {
	Ref   LeaseRef `cbor:"1,keyasint"`
	Force bool     `cbor:"2,keyasint,omitempty"`
}

func (*RevokeLease) format() int { return Format2 }

func (c *RevokeLease) apply(st *state) outcome {
	lease := st.leaseUnlessOverdue(c.Ref)
	if lease == nil {
		return outcome{Code: NotFound}
	}
	st.note(Event{Kind: Changed, Pool: c.Ref.Pool, Lease: c.Ref.ID, User: lease.Owner, Reason: "lease revoked"})
	if c.Force {
		st.endLease(lease, LeaseRevoked)
	} else {
		st.revokeLease(lease)
	}
	return outcome{}
}
