package fsm

import (
	"cmp"
	"encoding/hex"
	"time"
)

// leaseOperation is an operation whose Result describes a lease.
type leaseOperation interface {
	leaseRef() LeaseRef
}

// Acquire takes a lease for a program, or with Wait a place in line. For one that the
// key has already, it is a renewal.
//
// A denial is Full, UserFull, TooLarge or LineFull. It is Gone for an id that has ended within
// the last minute, a Conflict for another key's id, and Invalid for another count than before.
type Acquire struct {
	Ref LeaseRef `cbor:"1,keyasint"`
	// Key is the hash of the caller's. It is Forbidden without the pool's scope.
	Key   Hash          `cbor:"2,keyasint"`
	Count int           `cbor:"3,keyasint"`
	TTL   time.Duration `cbor:"4,keyasint"`
	Wait  bool          `cbor:"5,keyasint,omitempty"`
	Note  string        `cbor:"6,keyasint,omitempty"`
}

func (*Acquire) format() int          { return Format2 }
func (c *Acquire) leaseRef() LeaseRef { return c.Ref }

func (c *Acquire) apply(st *state) outcome {
	if !IsLeaseID(c.Ref.ID) || c.Count < 1 || c.TTL < MinLeaseTTL || c.TTL > MaxLeaseTTL || len(c.Note) > MaxLeaseNote {
		return outcome{Code: Invalid}
	}
	key, lease, code := st.programsLease(c.Key, c.Ref)
	if code != OK {
		return outcome{Code: code}
	}
	if lease != nil {
		return outcome{Code: c.renew(st, lease)}
	}
	if _, ended := st.pools.ended.recall(c.Ref.hash(), st.Now); ended {
		return outcome{Code: Gone}
	}
	newcomer := Lease{Ref: c.Ref, Holder: Program, Owner: key.Name, Count: c.Count, TTL: c.TTL, Note: c.Note}
	return outcome{Code: st.arrive(newcomer, c.Wait)}
}

func (c *Acquire) renew(st *state, lease *Lease) Code {
	switch {
	case lease.State == Revoking:
		return Gone
	case lease.Count != c.Count:
		return Invalid
	}
	next := *lease
	next.TTL = c.TTL
	next.Note = cmp.Or(c.Note, lease.Note)
	st.pools.replaceLease(lease, next.renewed(st.Now))
	return OK
}

// programsLease returns a key and its lease, which is nil if the id is free.
func (st *state) programsLease(keyHash Hash, ref LeaseRef) (*Key, *Lease, Code) {
	key := st.keys.byHash[keyHash]
	switch {
	case key == nil || !key.MayLease(ref.Pool):
		return nil, nil, Forbidden
	case st.pools.byName[ref.Pool] == nil:
		return nil, nil, NotFound
	}
	lease := st.leaseUnlessOverdue(ref)
	if lease != nil && (lease.Holder != Program || lease.Owner != key.Name) {
		return nil, nil, Conflict
	}
	return key, lease, OK
}

// Renew extends a lease that a program holds, and is Gone for anything else.
type Renew struct {
	Ref LeaseRef `cbor:"1,keyasint"`
	Key Hash     `cbor:"2,keyasint"`
}

func (*Renew) format() int          { return Format2 }
func (c *Renew) leaseRef() LeaseRef { return c.Ref }

func (c *Renew) apply(st *state) outcome {
	_, lease, code := st.programsLease(c.Key, c.Ref)
	if code != OK {
		return outcome{Code: code}
	}
	if lease == nil || lease.State != Held {
		return outcome{Code: Gone}
	}
	st.pools.replaceLease(lease, lease.renewed(st.Now))
	return outcome{}
}

// Release ends a program's lease or place, if there is one.
type Release struct {
	Ref LeaseRef `cbor:"1,keyasint"`
	Key Hash     `cbor:"2,keyasint"`
}

func (*Release) format() int { return Format2 }

func (c *Release) apply(st *state) outcome {
	_, lease, code := st.programsLease(c.Key, c.Ref)
	if lease != nil {
		st.endLease(lease, LeaseReleased)
	}
	return outcome{Code: code}
}

// LeaseID returns the id of the session's leases. All the sessions of one owner have the same.
func (s *Session) LeaseID() string {
	if s.Owner == "" {
		return "session:" + s.ID.String()
	}
	return leaseIDOfOwner(s.Owner)
}

func leaseIDOfOwner(owner string) string {
	hash := shortHash(owner)
	return "user:" + hex.EncodeToString(hash[:])
}

// Enter is Acquire for a person, who has one lease of one license in a pool. It is Forbidden
// unless the session is Authenticated and has Ref.ID as its LeaseID.
type Enter struct {
	Ref     LeaseRef      `cbor:"1,keyasint"`
	Session SessionID     `cbor:"2,keyasint"`
	TTL     time.Duration `cbor:"3,keyasint"`
	Wait    bool          `cbor:"4,keyasint,omitempty"`
}

func (*Enter) format() int          { return Format2 }
func (c *Enter) leaseRef() LeaseRef { return c.Ref }

func (c *Enter) apply(st *state) outcome {
	s := st.expireIfOverdue(st.sessions.get(c.Session))
	switch {
	case c.TTL <= 0:
		return outcome{Code: Invalid}
	case s == nil || s.State != Authenticated || s.LeaseID() != c.Ref.ID:
		return outcome{Code: Forbidden}
	case st.pools.byName[c.Ref.Pool] == nil:
		return outcome{Code: NotFound}
	}
	lease := st.leaseUnlessOverdue(c.Ref)
	if lease == nil {
		newcomer := Lease{Ref: c.Ref, Holder: Person, Owner: cmp.Or(s.UserName, s.Owner), Count: 1, TTL: c.TTL}
		return outcome{Code: st.arrive(newcomer, c.Wait)}
	}
	// A script's requests keep no place, or a forgotten tab would stand in line for ever.
	if lease.State == Held || c.Wait {
		next := *lease
		next.TTL = c.TTL
		st.pools.replaceLease(lease, next.renewed(st.Now))
	}
	return outcome{}
}

// Stay renews a person's lease or place, and never takes one. It is Gone unless
// that still has this ticket and is in this state.
type Stay struct {
	Ref    LeaseRef   `cbor:"1,keyasint"`
	Ticket uint64     `cbor:"2,keyasint"`
	State  LeaseState `cbor:"3,keyasint,omitempty"`
}

func (*Stay) format() int          { return Format2 }
func (c *Stay) leaseRef() LeaseRef { return c.Ref }

func (c *Stay) apply(st *state) outcome {
	lease := st.leaseUnlessOverdue(c.Ref)
	if lease == nil || lease.Holder != Person || lease.Ticket != c.Ticket || lease.State != c.State {
		return outcome{Code: Gone}
	}
	st.pools.replaceLease(lease, lease.renewed(st.Now))
	return outcome{}
}

// Leave ends a person's lease or place, if there is one.
type Leave struct {
	Ref LeaseRef `cbor:"1,keyasint"`
}

func (*Leave) format() int { return Format2 }

func (c *Leave) apply(st *state) outcome {
	lease := st.leaseUnlessOverdue(c.Ref)
	if lease != nil && lease.Holder == Person {
		st.endLease(lease, LeaseReleased)
	}
	return outcome{}
}

// endLeasesWith ends a person's leases, where the end of one of their sessions calls for that.
func (st *state) endLeasesWith(ended *Session, reason Reason) {
	if st.pools.ofPeople.Len() == 0 {
		return
	}
	switch {
	case reason == ReasonLogout:
		st.endLeasesOf(ended.LeaseID(), LeaseReleased)
	case reason == ReasonRevoked && !st.ownsSession(ended.Owner):
		st.endLeasesOf(ended.LeaseID(), LeaseRevoked)
	case ended.Owner == "": // Nobody can use these any more.
		st.endLeasesOf(ended.LeaseID(), LeaseReleased)
	}
}

func (st *state) ownsSession(owner string) bool {
	for _, id := range st.sessions.possiblyOwnedBy(owner) {
		if st.sessions.get(id).Owner == owner {
			return true
		}
	}
	return false
}

func (st *state) endLeasesOf(leaseID string, end LeaseEnd) {
	for _, lease := range st.pools.leasesOfPerson(leaseID) {
		st.endLease(lease, end)
	}
}
