package fsm

import (
	"iter"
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
	byID := l.frozenSessions().byID
	later := func(yield func(stored) bool) {
		byID.Ascend(stored{id: after}, func(s stored) bool { return s.id == after || yield(s) })
	}
	return pageOf(search.among(later), 0, search.Limit)
}

// Recent is Sessions in order of deadline, the latest first.
func (l *Ledger) Recent(search Search) []*Session {
	frozen := l.frozenSessions()
	return pageOf(search.among(frozen.records(frozen.byDeadline.Reverse)), 0, search.Limit)
}

// frozenSessions is a copy of the session table that later entries do not change.
type frozenSessions struct {
	byID       tree[stored]
	byDeadline tree[dated]
	licensed   int
}

func (l *Ledger) frozenSessions() frozenSessions {
	l.mu.Lock() // copying marks a tree as shared
	defer l.mu.Unlock()
	table := l.st.sessions
	return frozenSessions{byID: table.byID.Copy(), byDeadline: table.byDeadline.Copy(), licensed: table.licensed()}
}

// records yields the record of each entry of an index.
func (f frozenSessions) records(index iter.Seq[dated]) iter.Seq[stored] {
	return func(yield func(stored) bool) {
		for entry := range index {
			record, _ := f.byID.Get(stored{id: entry.id})
			if !yield(record) {
				return
			}
		}
	}
}

// among yields the sessions that match, whatever the Limit.
func (q Search) among(records iter.Seq[stored]) iter.Seq[*Session] {
	id, _ := ParseSessionID(q.Text) // or zero, which no session has
	return func(yield func(*Session) bool) {
		for record := range records {
			// A packed record has its texts as they are, so most need not be unpacked.
			raw := string(record.packed)
			if !strings.Contains(raw, q.User) || (record.id != id && !q.isIn(raw)) {
				continue
			}
			s := record.unpack()
			if q.matches(s, id) && !yield(s) {
				return
			}
		}
	}
}

// matches takes the id that Text spells, if it spells one.
func (q Search) matches(s *Session, id SessionID) bool {
	switch {
	case q.Licensed && !s.Licensed():
		return false
	case q.User != "" && s.Owner != q.User && s.UserName != q.User:
		return false
	}
	return s.ID == id || q.isIn(s.Owner) || q.isIn(s.UserName) || q.isIn(s.Address) || slices.ContainsFunc(s.Privileges, q.isIn)
}

func (q Search) isIn(text string) bool { return containsFold(text, q.Text) }

func pageOf(sessions iter.Seq[*Session], offset, limit int) (page []*Session) {
	if limit <= 0 {
		return nil
	}
	for s := range sessions {
		if offset > 0 {
			offset--
			continue
		}
		page = append(page, s)
		if len(page) == limit {
			break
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
