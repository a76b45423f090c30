package fsm

import (
	"cmp"
	"math"

	"github.com/tidwall/btree"
)

// sessionTable holds the sessions and every index over them. The license count
// is derived here and nowhere else, so it cannot drift from the sessions.
type sessionTable struct {
	byID       *btree.BTreeG[*Session]
	byDeadline *btree.BTreeG[*Session]
	byOwner    *btree.BTreeG[*Session] // then oldest first; sessions with an owner only
	guests     *btree.BTreeG[*Session] // oldest first
	byToken    map[Hash]*Session
	byOTP      map[Hash]*Session
	byAlias    map[Hash]*Session
	inState    [Authenticated + 1]int
	reserves   []Reserve
	holders    holderCounts
}

func newTree[T any](less func(a, b T) bool) *btree.BTreeG[T] {
	return btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})
}

func lessByID(a, b *Session) bool { return compareKeys(a.ID, b.ID) < 0 }

func lessByAge(a, b *Session) bool {
	if a.Created != b.Created {
		return a.Created < b.Created
	}
	return lessByID(a, b)
}

func lessByDeadline(a, b *Session) bool {
	if first, second := a.Deadline(), b.Deadline(); first != second {
		return first < second
	}
	return lessByID(a, b)
}

func lessByOwner(a, b *Session) bool {
	if order := cmp.Compare(a.Owner, b.Owner); order != 0 {
		return order < 0
	}
	return lessByAge(a, b)
}

func newSessionTable() *sessionTable {
	return &sessionTable{
		byID:       newTree(lessByID),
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
	s, _ := t.byID.Get(&Session{ID: id})
	return s
}

// put stores s in place of the record with its id, if there is one.
func (t *sessionTable) put(s *Session) {
	if old, replaced := t.byID.Set(s); replaced {
		t.unindex(old)
	}
	t.byDeadline.Set(s)
	if s.Owner != "" {
		t.byOwner.Set(s)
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

// remove takes the stored record s out of the table.
func (t *sessionTable) remove(s *Session) {
	t.byID.Delete(s)
	t.unindex(s)
}

func (t *sessionTable) unindex(s *Session) {
	t.byDeadline.Delete(s)
	if s.Owner != "" {
		t.byOwner.Delete(s)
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
	var owned []*Session
	t.byOwner.Ascend(&Session{Owner: owner, Created: math.MinInt64}, func(s *Session) bool {
		if s.Owner != owner {
			return false
		}
		owned = append(owned, s)
		return true
	})
	return owned
}
