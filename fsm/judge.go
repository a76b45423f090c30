package fsm

import (
	"cmp"
	"slices"
	"strings"
)

// Nothing in this file changes the ledger, so a reader may call it. Acting on a
// verdict is for admit.go.

// judge decides whether the policy lets next take the place of current, which may
// be nil. With OK come the sessions that must be evicted first. Unless mayEvict is
// set, a user who is at the maximum is refused instead.
func (st *state) judge(current, next *Session, mayEvict bool) (evict []*Session, code Code) {
	active, _ := st.otherSessions(current, next, mayEvict)
	surplus := len(active) - st.Policy.PerUser + 1
	if len(active) == 0 || surplus <= 0 {
		return nil, st.fits(current, next, nil)
	}
	if !mayEvict {
		return nil, UserFull
	}
	if !st.Policy.Evict {
		// The person has asked for this, and may not end the session of a colleague with the same password.
		active = slices.DeleteFunc(active, func(s *Session) bool { return !next.sameName(s) })
	}
	if len(active) < surplus {
		return nil, UserFull
	}
	slices.SortStableFunc(active, func(a, b *Session) int { return cmp.Compare(a.Created, b.Created) })
	evict = active[:surplus]
	return evict, st.fits(current, next, evict)
}

// otherSessions returns the sessions that next competes with for its user's
// maximum, and the overdue ones that it came across. Both are in order of id.
func (st *state) otherSessions(current, next *Session, mayEvict bool) (active, overdue []*Session) {
	staysWithUser := current != nil && next.sameUser(current)
	if st.Policy.PerUser == 0 || next.Owner == "" || staysWithUser {
		return nil, nil
	}
	for _, id := range st.sessions.possiblyOwnedBy(next.Owner) {
		s := st.sessions.read(id)
		if !next.sameUser(s) {
			continue
		}
		if st.Now >= s.Deadline() {
			overdue = append(overdue, s)
			continue
		}
		active = append(active, s)
		if len(active) == st.Policy.PerUser && !mayEvict {
			break // These are enough to refuse, however many more date from before the policy.
		}
	}
	return active, overdue
}

// sameUser also matches login names that differ in case, if a hook gave both the same UserName.
func (s *Session) sameUser(other *Session) bool {
	return s.Owner == other.Owner || (strings.EqualFold(s.Owner, other.Owner) && s.UserName == other.UserName)
}

// fits judges the limit and the reserves as they would be after the change.
func (st *state) fits(current, next *Session, leaving []*Session) Code {
	table, policy := st.sessions, st.Policy
	acquires := current == nil || !current.Licensed()
	if !acquires {
		leaving = append(slices.Clip(leaving), current)
	}
	used := table.licensed() - len(leaving) + 1
	if acquires && used > policy.Limit {
		return Full
	}
	if len(policy.Reserves) == 0 || used+policy.reserved() <= policy.Limit {
		return OK
	}

	counts := table.holders.bySet // This copies the array.
	for _, s := range leaving {
		counts[table.holders.set(entitlementOf(s))]--
	}
	counts[table.holders.set(entitlementOf(next))]++
	claimedAfter := used + counts.owed(policy.Reserves)
	if claimedAfter <= policy.Limit {
		return OK
	}
	// Reserves may be set when the pool is already full. A change then passes if it makes nothing worse.
	claimedBefore := table.licensed() + table.holders.bySet.owed(policy.Reserves)
	if claimedAfter <= claimedBefore {
		return OK
	}
	return Reserved
}
