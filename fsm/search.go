package fsm

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// Search selects sessions. Fields left zero select all.
type Search struct {
	// User is the whole Owner or UserName.
	User string
	// Text is the id, or in any case a part of a name, the address or a privilege.
	Text     string
	Licensed bool
	Limit    int
}

// Sessions returns, in order of id, the sessions that come after the given id and
// match. It works on a frozen copy, so a slow search holds nobody up.
func (l *Ledger) Sessions(search Search, after SessionID) []*Session {
	byID, _ := l.frozenSessions()
	return search.among(func(yield func(stored) bool) {
		byID.Ascend(stored{id: after}, func(s stored) bool { return s.id == after || yield(s) })
	})
}

// Recent is Sessions in order of deadline, the latest first.
func (l *Ledger) Recent(search Search) []*Session {
	byID, byDeadline := l.frozenSessions()
	return search.among(func(yield func(stored) bool) {
		byDeadline.Reverse(func(entry dated) bool {
			s, _ := byID.Get(stored{id: entry.id})
			return yield(s)
		})
	})
}

func (l *Ledger) frozenSessions() (byID tree[stored], byDeadline tree[dated]) {
	l.mu.Lock() // copying marks a tree as shared
	defer l.mu.Unlock()
	return l.st.sessions.byID.Copy(), l.st.sessions.byDeadline.Copy()
}

func (q Search) among(records func(yield func(stored) bool)) (page []*Session) {
	id, _ := ParseSessionID(q.Text) // or zero, which no session has
	mentions := func(text string) bool { return containsFold(text, q.Text) }
	for record := range records {
		if len(page) >= q.Limit {
			break
		}
		// A packed record has its texts as they are, so most need not be unpacked.
		if raw := string(record.packed); !strings.Contains(raw, q.User) || (record.id != id && !mentions(raw)) {
			continue
		}
		s := record.unpack()
		if (s.Licensed() || !q.Licensed) && (q.User == "" || s.Owner == q.User || s.UserName == q.User) &&
			(s.ID == id || mentions(s.Owner) || mentions(s.UserName) || mentions(s.Address) || slices.ContainsFunc(s.Privileges, mentions)) {
			page = append(page, s)
		}
	}
	return page
}

// containsFold is strings.Contains in any case. text need not be UTF-8.
func containsFold(text, part string) bool {
	if part == "" {
		return true
	}
	const caseBit = 'a' - 'A'
	for i := 0; i+len(part) <= len(text); i++ {
		if (part[0] >= utf8.RuneSelf || text[i]|caseBit == part[0]|caseBit) && strings.EqualFold(text[i:i+len(part)], part) {
			return true
		}
	}
	return false
}
