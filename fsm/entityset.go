package fsm

import (
	"fmt"
	"slices"
	"time"
)

// These limits decide which sets the ledger keeps, so they are part of format 2.
const (
	// MaxSetBytes is the most that the keys of one entity set may take.
	MaxSetBytes = 4 << 20

	maxSessionSets     = 256
	maxSessionSetBytes = 8 << 20
	maxClusterSetBytes = 64 << 20
	// setOverhead is what a set counts for besides its keys, so that empty sets are bounded too.
	setOverhead = 512
)

// SetID names an entity set among those of its session.
type SetID [16]byte

// String returns 32 upper-case hex digits.
func (id SetID) String() string { return fmt.Sprintf("%X", id[:]) }

// SetRef names an entity set in the ledger. Since the session is part of the
// name, no other session can find the set, or take its id.
type SetRef struct {
	Session SessionID `cbor:"1,keyasint"`
	ID      SetID     `cbor:"2,keyasint"`
}

// EntitySet is a fixed list of a dataclass's keys. It is kept apart from its session's
// record, which every request reads and every login copies.
type EntitySet struct {
	Ref   SetRef `cbor:"1,keyasint"`
	Class string `cbor:"2,keyasint,omitempty"`
	// Count is the number of keys, and Sorted says that an order was asked for. They decide nothing.
	Count   int           `cbor:"3,keyasint,omitempty"`
	Sorted  bool          `cbor:"4,keyasint,omitempty"`
	Timeout time.Duration `cbor:"5,keyasint,omitempty"`
	// Stamp is the last use that the ledger was told of.
	Stamp Time `cbor:"6,keyasint,omitempty"`
	// Keys must not be written to. The ledger does not look inside.
	Keys []byte `cbor:"7,keyasint,omitempty"`
	// Missing counts the bytes of Keys that have yet to come, in pieces that name
	// Upload. Until they have, the set takes its room and cannot be found.
	Missing int       `cbor:"8,keyasint,omitempty"`
	Upload  CommandID `cbor:"9,keyasint,omitzero"`
}

// Deadline is when the set ends unless it is used. As with a session, it is a little
// later than the timeout, to make up for the uses that wrote no stamp.
func (s EntitySet) Deadline() Time {
	if s.Missing > 0 {
		return s.Stamp.Add(remembered)
	}
	return s.Stamp.Add(s.Timeout).Add(s.Timeout / touchFraction)
}

// NeedsTouch reports whether a use at time now must commit a [TouchSet] first.
func (s EntitySet) NeedsTouch(now Time) bool { return now.Sub(s.Stamp) > s.Timeout/touchFraction }

// bytes is what the set counts for against the limits.
func (s EntitySet) bytes() int { return setOverhead + len(s.Keys) + s.Missing }

func (s EntitySet) wellFormed() bool {
	fits := s.Missing >= 0 && s.Missing <= MaxSetBytes-len(s.Keys)
	return fits && s.Timeout > 0 && len(s.Class) <= setOverhead
}

// AddSet stores an entity set, and makes room by ending those that have been unused for
// longest: the session's own if it is over its limits, and then anybody's. It is
// NotFound without the session, and a Conflict if the session has a set with that id.
type AddSet struct {
	// Set gets its Stamp from the ledger.
	Set EntitySet `cbor:"1,keyasint"`
}

func (*AddSet) format() int { return Format2 }

func (c *AddSet) apply(st *state) outcome {
	if st.format < Format2 || !c.Set.wellFormed() {
		return outcome{Code: Invalid}
	}
	owner := st.expireIfOverdue(st.sessions.get(c.Set.Ref.Session))
	if owner == nil {
		return outcome{Code: NotFound}
	}
	if _, taken := st.currentSet(c.Set.Ref); taken {
		return outcome{Code: Conflict}
	}
	set := c.Set
	set.Stamp = st.Now
	set.Keys = slices.Clip(set.Keys) // Later pieces must not be written into the command's array.
	st.sets.makeRoomFor(set)
	st.sets.put(set)
	return outcome{}
}

// ExtendSet brings the next piece of a set's keys, so that a large set never makes a
// large log entry. It is NotFound if the set has ended meanwhile.
type ExtendSet struct {
	Ref    SetRef    `cbor:"1,keyasint"`
	Upload CommandID `cbor:"2,keyasint"`
	// Offset is the number of bytes that came before.
	Offset int    `cbor:"3,keyasint,omitempty"`
	Keys   []byte `cbor:"4,keyasint"`
}

func (*ExtendSet) format() int { return Format2 }

func (c *ExtendSet) apply(st *state) outcome {
	set, found := st.currentSet(c.Ref)
	switch {
	case !found || set.Upload != c.Upload:
		return outcome{Code: NotFound}
	case c.Offset != len(set.Keys) || len(c.Keys) == 0 || len(c.Keys) > set.Missing:
		return outcome{Code: Invalid}
	}
	// Snapshots share the bytes that are there already, and appending leaves those alone.
	set.Keys = append(slices.Grow(set.Keys, set.Missing), c.Keys...)
	set.Missing -= len(c.Keys)
	set.Stamp = st.Now
	st.sets.put(set)
	return outcome{}
}

// TouchSet records a use of an entity set.
type TouchSet struct {
	Ref SetRef `cbor:"1,keyasint"`
}

func (*TouchSet) format() int { return Format2 }

func (c *TouchSet) apply(st *state) outcome {
	set, found := st.currentSet(c.Ref)
	if !found || set.Missing > 0 {
		return outcome{Code: NotFound}
	}
	set.Stamp = st.Now
	st.sets.put(set)
	return outcome{}
}

// ReleaseSets ends those of these sets that the session has.
type ReleaseSets struct {
	Session SessionID `cbor:"1,keyasint"`
	IDs     []SetID   `cbor:"2,keyasint"`
}

func (*ReleaseSets) format() int { return Format2 }

func (c *ReleaseSets) apply(st *state) outcome {
	for _, id := range c.IDs {
		st.sets.remove(SetRef{c.Session, id})
	}
	return outcome{}
}

// currentSet finds a set for a command. One that is overdue ends here, so that no
// command revives what the next tick would have ended.
func (st *state) currentSet(ref SetRef) (set EntitySet, found bool) {
	set, found = st.sets.get(ref)
	if found && st.Now >= set.Deadline() {
		st.sets.remove(ref)
		return EntitySet{}, false
	}
	return set, found
}

// EntitySet returns a set that has all its keys. Its deadline may have passed.
func (l *Ledger) EntitySet(ref SetRef) (set EntitySet, found bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	set, found = l.st.sets.get(ref)
	if set.Missing > 0 {
		return EntitySet{}, false
	}
	return set, found
}

// EntitySets returns all such sets of a session, beginning with the one that has been unused for longest.
func (l *Ledger) EntitySets(session SessionID) []EntitySet {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return slices.DeleteFunc(l.st.sets.of(session), func(s EntitySet) bool { return s.Missing > 0 })
}
