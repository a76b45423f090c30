package fsm

import (
	"hash/crc32"
	"math"
	"slices"
	"strings"

	"github.com/tidwall/btree"
)

// sessionTable holds the sessions and every index over them. The license count
// is derived here and nowhere else, so it cannot drift from the sessions.
type sessionTable struct {
	byID       *btree.BTreeG[identified]
	byDeadline *btree.BTreeG[*Session]
	byOwner    *btree.BTreeG[owned]    // sessions with an owner only
	guests     *btree.BTreeG[*Session] // oldest first
	byToken    map[Hash]*Session
	byOTP      map[Hash]*Session
	byAlias    map[Hash]*Session
	inState    [Authenticated + 1]int
	reserves   []Reserve
	holders    holderCounts
	// latest is the record that was stored last, which is the one that a command's result asks for.
	latest *Session
}

// The trees that are searched at random keep their keys beside their pointers, so
// that a search in a large ledger does not miss the cache at every step.
type (
	identified struct {
		id SessionID
		*Session
	}
	owned struct {
		ownerSum uint32
		*Session
	}
)

func ownedEntry(s *Session) owned {
	return owned{crc32.ChecksumIEEE([]byte(strings.ToLower(s.Owner))), s}
}

func newTree[T any](less func(a, b T) bool) *btree.BTreeG[T] {
	return btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})
}

func lessByAge(a, b *Session) bool {
	if a.Created != b.Created {
		return a.Created < b.Created
	}
	return compareKeys(a.ID, b.ID) < 0
}

func lessByDeadline(a, b *Session) bool {
	if first, second := a.Deadline(), b.Deadline(); first != second {
		return first < second
	}
	return compareKeys(a.ID, b.ID) < 0
}

// lessByOwner keeps each owner's sessions together in any case of the name, oldest first.
func lessByOwner(a, b owned) bool {
	if a.ownerSum != b.ownerSum {
		return a.ownerSum < b.ownerSum
	}
	return lessByAge(a.Session, b.Session)
}

func newSessionTable() *sessionTable {
	return &sessionTable{
		byID:       newTree(func(a, b identified) bool { return compareKeys(a.id, b.id) < 0 }),
		byDeadline: newTree(lessByDeadline),
		byOwner:    newTree(lessByOwner),
		guests:     newTree(lessByAge),
		byToken:    map[Hash]*Session{},
		byOTP:      map[Hash]*Session{},
		byAlias:    map[Hash]*Session{},
	}
}

func (t *sessionTable) licensed() int { return t.inState[Anonymous] + t.inState[Authenticated] }

func (t *sessionTable) get(id SessionID) *Session {
	if t.latest != nil && t.latest.ID == id {
		return t.latest
	}
	found, _ := t.byID.Get(identified{id: id})
	return found.Session
}

// all yields the sessions in order of id.
func (t *sessionTable) all(yield func(*Session) bool) {
	t.byID.Scan(func(s identified) bool { return yield(s.Session) })
}

// put stores s in place of the record with its id, if there is one.
func (t *sessionTable) put(s *Session) {
	if old, replaced := t.byID.Set(identified{s.ID, s}); replaced {
		t.unindex(old.Session)
	}
	t.latest = s
	t.byDeadline.Set(s)
	if s.Owner != "" {
		t.byOwner.Set(ownedEntry(s))
	}
	if s.State == Guest {
		t.guests.Set(s)
	}
	for _, token := range s.Tokens {
		t.byToken[token.Hash] = s
	}
	for _, otp := range s.OTPs {
		t.byOTP[otp.Hash] = s
	}
	if s.Alias != (Hash{}) {
		t.byAlias[s.Alias] = s
	}
	t.inState[s.State]++
	t.count(s, 1)
}

// thin has a new record share the texts that it repeats.
// It comes before put, since a stored record is never written to.
func (t *sessionTable) thin(s *Session) {
	if s.UserName == s.Owner {
		s.UserName = s.Owner
	}
	if t.latest != nil && s.Address == t.latest.Address {
		s.Address = t.latest.Address
	}
	if t.latest != nil && slices.Equal(s.Privileges, t.latest.Privileges) {
		s.Privileges = t.latest.Privileges
	}
}

// remove takes the stored record s out of the table.
func (t *sessionTable) remove(s *Session) {
	t.byID.Delete(identified{id: s.ID})
	t.unindex(s)
}

func (t *sessionTable) unindex(s *Session) {
	t.latest = nil
	t.byDeadline.Delete(s)
	if s.Owner != "" {
		t.byOwner.Delete(ownedEntry(s))
	}
	if s.State == Guest {
		t.guests.Delete(s)
	}
	for _, token := range s.Tokens {
		delete(t.byToken, token.Hash)
	}
	for _, otp := range s.OTPs {
		delete(t.byOTP, otp.Hash)
	}
	delete(t.byAlias, s.Alias)
	t.inState[s.State]--
	t.count(s, -1)
}

// ownedBy returns the owner's sessions, oldest first.
func (t *sessionTable) ownedBy(owner string) []*Session {
	return t.near(owner, func(s *Session) bool { return s.Owner == owner })
}

// near returns the sessions that match among those whose owner is this one in any case.
func (t *sessionTable) near(owner string, match func(*Session) bool) (sessions []*Session) {
	first := ownedEntry(&Session{Owner: owner, Created: math.MinInt64})
	t.byOwner.Ascend(first, func(s owned) bool {
		if s.ownerSum == first.ownerSum && match(s.Session) {
			sessions = append(sessions, s.Session)
		}
		return s.ownerSum == first.ownerSum
	})
	return sessions
}
