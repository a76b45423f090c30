package fsm

import (
	"cmp"
	"hash/crc32"
	"strings"
)

// sessionTable holds the sessions and every index over them. The license count
// is derived here and nowhere else, so it cannot drift from the sessions.
//
// The indexes hold ids and not pointers, so the collector never reads them.
type sessionTable struct {
	byID       tree[stored]
	byDeadline tree[dated]
	byOwner    tree[owned] // sessions with an owner only
	guests     tree[dated] // by creation
	byToken    index
	byOTP      index
	byAlias    index
	inState    [Authenticated + 1]int
	holders    holders
	// latest spares a command the unpacking of the record that it has just read or stored.
	latest *Session
}

type (
	stored struct {
		id SessionID
		packed
	}
	dated struct {
		at Time
		id SessionID
	}
	// owned keeps an owner's sessions together, in any case of the name.
	owned struct {
		ownerSum uint32
		id       SessionID
	}
	// index gives the zero id, which no session has, for a hash that it lacks.
	index map[Hash]SessionID
)

func (i index) has(hash Hash) bool { return i[hash] != SessionID{} }

func ownerSum(owner string) uint32 { return crc32.ChecksumIEEE([]byte(strings.ToLower(owner))) }

func byTimeThenID(a, b dated) bool {
	return a.at < b.at || (a.at == b.at && compareKeys(a.id, b.id) < 0)
}

func newSessionTable() *sessionTable {
	return &sessionTable{
		byID:       newTree(func(a, b stored) bool { return compareKeys(a.id, b.id) < 0 }),
		byDeadline: newTree(byTimeThenID),
		byOwner: newTree(func(a, b owned) bool {
			return a.ownerSum < b.ownerSum || (a.ownerSum == b.ownerSum && compareKeys(a.id, b.id) < 0)
		}),
		guests:  newTree(byTimeThenID),
		byToken: index{},
		byOTP:   index{},
		byAlias: index{},
		holders: holders{byEntitlement: map[entitlement]int{}},
	}
}

func (t *sessionTable) licensed() int { return t.inState[Anonymous] + t.inState[Authenticated] }

func (t *sessionTable) has(id SessionID) bool {
	_, ok := t.byID.Get(stored{id: id})
	return ok
}

// read returns the session with this id, or nil. It writes nothing, so readers may share it.
func (t *sessionTable) read(id SessionID) *Session {
	if id == (SessionID{}) {
		return nil
	}
	if t.latest != nil && t.latest.ID == id {
		return t.latest
	}
	if found, ok := t.byID.Get(stored{id: id}); ok {
		return found.unpack()
	}
	return nil
}

// get is read for a command: it also keeps the record as the latest.
func (t *sessionTable) get(id SessionID) *Session {
	s := t.read(id)
	t.latest = cmp.Or(s, t.latest)
	return s
}

func (t *sessionTable) withToken(token Hash) *Session { return t.get(t.byToken[token]) }

// all yields the sessions in order of id.
func (t *sessionTable) all(yield func(*Session) bool) {
	t.byID.Scan(func(s stored) bool { return yield(s.unpack()) })
}

// longestOverdue returns the session whose deadline passed first, or nil.
func (t *sessionTable) longestOverdue(now Time) *Session {
	if first, ok := t.byDeadline.Min(); ok && now >= first.at {
		return t.read(first.id)
	}
	return nil
}

// put stores s in place of the record with its id, if there is one.
func (t *sessionTable) put(s *Session) {
	old, replaced := t.byID.Set(stored{s.ID, pack(s)})
	switch {
	case replaced && t.latest != nil && t.latest.ID == s.ID:
		t.unindex(t.latest)
	case replaced:
		t.unindex(old.unpack())
	}
	t.latest = s
	t.byDeadline.Set(dated{s.Deadline(), s.ID})
	if s.Owner != "" {
		t.byOwner.Set(owned{ownerSum(s.Owner), s.ID})
	}
	if s.State == Guest {
		t.guests.Set(dated{s.Created, s.ID})
	}
	for _, token := range s.Tokens {
		t.byToken[token.Hash] = s.ID
	}
	for _, otp := range s.OTPs {
		t.byOTP[otp.Hash] = s.ID
	}
	if s.Alias != (Hash{}) {
		t.byAlias[s.Alias] = s.ID
	}
	t.inState[s.State]++
	t.holders.count(s, 1)
}

// remove takes the stored record s out of the table.
func (t *sessionTable) remove(s *Session) {
	t.byID.Delete(stored{id: s.ID})
	t.unindex(s)
}

func (t *sessionTable) unindex(s *Session) {
	t.latest = nil
	t.byDeadline.Delete(dated{s.Deadline(), s.ID})
	if s.Owner != "" {
		t.byOwner.Delete(owned{ownerSum(s.Owner), s.ID})
	}
	if s.State == Guest {
		t.guests.Delete(dated{s.Created, s.ID})
	}
	for _, token := range s.Tokens {
		delete(t.byToken, token.Hash)
	}
	for _, otp := range s.OTPs {
		delete(t.byOTP, otp.Hash)
	}
	delete(t.byAlias, s.Alias)
	t.inState[s.State]--
	t.holders.count(s, -1)
}

// possiblyOwnedBy returns the ids of the owner's sessions, in any case of the name.
// The index holds checksums of names, so there may be others' among them.
func (t *sessionTable) possiblyOwnedBy(owner string) (ids []SessionID) {
	sum := ownerSum(owner)
	t.byOwner.Ascend(owned{ownerSum: sum}, func(entry owned) bool {
		if entry.ownerSum == sum {
			ids = append(ids, entry.id)
		}
		return entry.ownerSum == sum
	})
	return ids
}
