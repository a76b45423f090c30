package fsm

import (
	"crypto/sha256"
	"regexp"
	"time"
)

// These bound what a program may ask for.
const (
	MinLeaseTTL  = 2 * time.Second
	MaxLeaseTTL  = 24 * time.Hour
	MaxLeaseNote = 256
)

// PlaceTimeout is how long a person's place in line lasts without contact.
const PlaceTimeout = 2 * time.Minute

var programLeaseID = regexp.MustCompile(`^[A-Za-z0-9._-]{1,128}$`)

// IsLeaseID reports whether a program may choose this id. Those of people have a colon, so the two never meet.
func IsLeaseID(id string) bool { return programLeaseID.MatchString(id) && id != "." && id != ".." }

// LeaseRef names a lease.
type LeaseRef struct {
	Pool string `cbor:"1,keyasint"`
	ID   string `cbor:"2,keyasint"`
}

func (r LeaseRef) less(other LeaseRef) bool {
	if r.Pool != other.Pool {
		return r.Pool < other.Pool
	}
	return r.ID < other.ID
}

func (r LeaseRef) hash() Hash { return shortHash(r.Pool + "/" + r.ID) }

func shortHash(text string) Hash {
	sum := sha256.Sum256([]byte(text))
	return Hash(sum[:len(Hash{})])
}

// LeaseState says how far a lease has come.
type LeaseState uint8

// The states are stored in snapshots: append only.
const (
	// Waiting is a place in line.
	Waiting LeaseState = iota
	Held
	// Revoking is still counted, but cannot be renewed.
	Revoking
)

func (s LeaseState) String() string { return [...]string{"waiting", "held", "revoked"}[s] }

// Holder says what kind of owner a lease has.
type Holder uint8

// The holders are stored in snapshots: append only.
const (
	Program Holder = iota
	Person
)

func (h Holder) String() string { return [...]string{"program", "person"}[h] }

// LeaseEnd says why a lease is no more. The zero value is that the ledger does not know.
type LeaseEnd uint8

// The ends are stored in snapshots: append only.
const (
	LeaseExpired LeaseEnd = iota + 1
	LeaseReleased
	LeaseRevoked
)

// String takes a lease that nothing is known of for one that expired long ago.
func (e LeaseEnd) String() string { return [...]string{"expired", "expired", "released", "revoked"}[e] }

// Lease is some of a pool's licenses, or a place in line for them. It is immutable once stored.
type Lease struct {
	Ref    LeaseRef   `cbor:"1,keyasint"`
	State  LeaseState `cbor:"2,keyasint,omitempty"`
	Holder Holder     `cbor:"3,keyasint,omitempty"`
	// Owner is the name of a program's key, or the name that a person is shown by.
	Owner string `cbor:"4,keyasint,omitempty"`
	Count int    `cbor:"5,keyasint"`
	Note  string `cbor:"6,keyasint,omitempty"`
	// Ticket rises with each arrival. It orders the line, and tells a person's lease from their next.
	Ticket uint64 `cbor:"7,keyasint"`
	// TTL is how long the lease lasts without a renewal.
	TTL time.Duration `cbor:"8,keyasint"`
	// Since is when it began to wait or was granted, and Renewed is when its owner last asked.
	Since    Time `cbor:"9,keyasint,omitempty"`
	Renewed  Time `cbor:"10,keyasint,omitempty"`
	Deadline Time `cbor:"11,keyasint,omitempty"`
}

func (l *Lease) wellFormed() bool {
	return l.State <= Revoking && l.Holder <= Person && l.Count > 0 && l.Count <= MaxPoolLimit && l.TTL > 0
}

// account is what PerUser is counted for. A person has one lease, and so is an account of their own.
type account struct {
	holder Holder
	name   string
}

func (l *Lease) account() account {
	if l.Holder == Person {
		return account{Person, l.Ref.ID}
	}
	return account{Program, l.Owner}
}

// life returns how long the lease lasts from a renewal. A person's has a twentieth to
// spare, so that most of their requests need not write to the log.
func (l *Lease) life() time.Duration {
	switch {
	case l.Holder == Program:
		return l.TTL
	case l.State == Waiting:
		return PlaceTimeout
	}
	return l.TTL + l.TTL/20
}

// NeedsRenewal reports whether a person's request at this time must renew their lease.
func (l *Lease) NeedsRenewal(now Time) bool { return l.Deadline.Sub(now) < l.TTL }

// renewed never takes back time that has been promised.
func (l Lease) renewed(now Time) *Lease {
	l.Renewed = now
	l.Deadline = max(l.Deadline, now.Add(l.life()))
	return &l
}

// granted returns a waiter as a holder.
func (l Lease) granted(now Time) *Lease {
	l.State = Held
	l.Since = now
	if l.Holder == Program {
		l.Deadline = max(l.Deadline, now.Add(l.life()))
	} else {
		// Somebody who has closed the tab must not hold up the line for longer than their place would.
		l.Deadline = min(l.Deadline, now.Add(l.life()))
	}
	return &l
}

// shifted returns the lease on another ledger's clock.
func (l Lease) shifted(by time.Duration) *Lease {
	l.Since = l.Since.Add(by)
	l.Renewed = l.Renewed.Add(by)
	l.Deadline = l.Deadline.Add(by)
	return &l
}

// catchUpWith edits a backup's lease that is not stored yet. If its holder is still
// running, a restore must take back neither a renewal nor a revocation.
func (l *Lease) catchUpWith(running *Lease) {
	if running == nil || running.Ticket != l.Ticket || running.State == Waiting || l.State == Waiting {
		return
	}
	l.Deadline = max(l.Deadline, running.Deadline)
	if running.State == Revoking {
		l.State = Revoking
	}
}

// LeaseStatus is what the ledger knows of a LeaseRef.
type LeaseStatus struct {
	// Lease is nil if there is none.
	Lease *Lease `cbor:"1,keyasint,omitempty"`
	// Position is that of a waiter. The head of the line has 1.
	Position int `cbor:"2,keyasint,omitempty"`
	// End is known for a minute after a program's lease has ended.
	End LeaseEnd `cbor:"3,keyasint,omitempty"`
}

// Is reports whether there is a lease in this state.
func (s LeaseStatus) Is(state LeaseState) bool { return s.Lease != nil && s.Lease.State == state }

// LeaseChange is something that an entry did to a lease. It is not stored: nodes count
// it, and wake whoever waits for that lease.
type LeaseChange struct {
	// Lease is as it was before the change.
	Lease *Lease
	// Kind is Granted, Released or Denied. Released is for a place too.
	Kind EventKind
	End  LeaseEnd
	// Waited is how long a lease that was granted had stood in line.
	Waited time.Duration
}

// leaseUnlessOverdue ends a lease that the next tick would have ended, so that no
// command revives it. It returns the lease if that goes on, and otherwise nil.
func (st *state) leaseUnlessOverdue(ref LeaseRef) *Lease {
	lease := st.pools.lease(ref)
	if lease == nil || st.Now < lease.Deadline {
		return lease
	}
	st.endLease(lease, LeaseExpired)
	return nil
}

// endLease removes a lease or a place for good. The line is served at the end of the command.
func (st *state) endLease(lease *Lease, end LeaseEnd) {
	if lease.State == Revoking {
		end = LeaseRevoked
	}
	p := st.pools.byName[lease.Ref.Pool]
	st.beginChange(p)
	st.pools.removeLease(p, lease)
	st.rememberEnd(lease, end)
	if lease.State != Waiting {
		st.noteLease(Released, lease, end.String())
	}
}

// rememberEnd keeps a late request from taking the lease anew. A person's next request should.
func (st *state) rememberEnd(lease *Lease, end LeaseEnd) {
	if lease.Holder == Program {
		st.pools.ended.remember(lease.Ref.hash(), end, st.Now.Add(remembered))
	}
	st.leaseChanges = append(st.leaseChanges, LeaseChange{Lease: lease, Kind: Released, End: end})
}

// revokeLease frees at once what no program is running on.
func (st *state) revokeLease(lease *Lease) {
	if lease.Holder == Person || lease.State == Waiting {
		st.endLease(lease, LeaseRevoked)
		return
	}
	revoking := *lease
	revoking.State = Revoking
	st.pools.replaceLease(lease, &revoking)
}

// denyLease takes a waiter out of the line. Its id may be used again.
func (st *state) denyLease(p *pool, waiter *Lease, why Code) {
	st.pools.removeLease(p, waiter)
	p.Hour.Denied++
	st.noteGroupedDenial(Event{Kind: Denied, Pool: p.Name, User: waiter.Owner, Reason: why.PoolRule()})
	st.leaseChanges = append(st.leaseChanges, LeaseChange{Lease: waiter, Kind: Denied})
}

func (st *state) noteLease(kind EventKind, lease *Lease, reason string) {
	st.note(Event{Kind: kind, Pool: lease.Ref.Pool, Lease: lease.Ref.ID, User: lease.Owner, Count: lease.Count, Reason: reason})
}

// PoolRule names what a code is a pool's denial by, and is empty for any other code.
func (c Code) PoolRule() string {
	switch c {
	case Full:
		return "limit"
	case UserFull:
		return "perUser"
	case TooLarge:
		return "count"
	case LineFull:
		return "line"
	}
	return ""
}
