package fsm

import (
	"cmp"
	"slices"
)

// SamePerson reports whether two sessions are one person's. A session without an owner is nobody else's.
func (s *Session) SamePerson(other *Session) bool {
	return s.ID == other.ID || (s.Owner != "" && s.Owner == other.Owner && s.sameName(other))
}

// sameName tells apart people who share a directory password, by the names that the hook has given them.
func (s *Session) sameName(other *Session) bool {
	if s.Profile != nil && s.Profile.Subject != "" {
		return true // A provider's subject is one person, whatever their name has become.
	}
	return cmp.Or(s.UserName, s.Owner) == cmp.Or(other.UserName, other.Owner)
}

// OtherSessionsOfPerson returns up to limit of the sessions that the person in s has
// besides, oldest first. It leaves out those that are overdue.
func (l *Ledger) OtherSessionsOfPerson(s *Session, limit int) (others []*Session) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	for _, id := range l.st.sessions.possiblyOwnedBy(s.Owner) {
		if len(others) == limit {
			break
		}
		other := l.st.sessions.read(id)
		if id != s.ID && s.SamePerson(other) && l.st.Now < other.Deadline() {
			others = append(others, other)
		}
	}
	slices.SortStableFunc(others, func(a, b *Session) int { return cmp.Compare(a.Created, b.Created) })
	return others
}

// ChangePassword is a user's own change. It ends all of the user's sessions but the one
// that asks. It is a Conflict if the old password has changed since it was checked, and
// Forbidden if that session has ended or is not the user's.
type ChangePassword struct {
	Old     Checked   `cbor:"1,keyasint"`
	New     Password  `cbor:"2,keyasint"`
	Session SessionID `cbor:"3,keyasint"`
}

func (*ChangePassword) format() int { return Format2 }

func (c *ChangePassword) apply(st *state) outcome {
	user := st.user(c.Old.Name)
	asking := st.expireIfOverdue(st.sessions.get(c.Session))
	switch {
	case c.New.Hash == "":
		return outcome{Code: Invalid}
	case user == nil || user.Revision != c.Old.Revision:
		return outcome{Code: Conflict}
	case asking == nil || asking.Owner != user.Name:
		return outcome{Code: Forbidden}
	}
	st.Revision++
	next := *user
	next.Password, next.Revision = c.New, st.Revision
	st.setUser(&next)
	st.note(Event{Kind: Changed, User: user.Name, Session: asking.ID, Address: asking.Address, Reason: "password changed by the user"})
	st.endOwnedByExcept(user.Name, asking.ID)
	return outcome{}
}
