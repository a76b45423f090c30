package fsm

import (
	"cmp"
	"slices"
	"strings"
)

// admit is the one place that applies the policy. It decides whether next may be
// stored in place of current, which may be nil. If so it makes the room, and the
// caller stores next. A refusal ends nobody who is not overdue.
func (st *state) admit(current, next *Session) Code {
	surplus, code := st.judge(current, next)
	for i := 0; (code == Full || code == Reserved) && i < expiriesPerTick; i++ {
		overdue := st.sessions.overdue(st.Now)
		if overdue == nil {
			break
		}
		st.live(overdue)
		code = st.fits(current, next, surplus)
	}
	if code != OK {
		st.noteDenial(denialOf(next, code))
		return code
	}
	for _, s := range surplus {
		st.end(s, ReasonEvicted)
	}
	return OK
}

// judge returns the policy's verdict, and the sessions to evict if that is OK.
func (st *state) judge(current, next *Session) (surplus []*Session, code Code) {
	if surplus = st.surplus(current, next); len(surplus) > 0 && !st.Policy.Evict {
		return nil, UserFull
	}
	return surplus, st.fits(current, next, surplus)
}

// mayReturn is admit for an undo, which neither evicts nor counts as a denial.
func (st *state) mayReturn(current, earlier *Session) bool {
	return !earlier.Licensed() || (len(st.surplus(current, earlier)) == 0 && st.fits(current, earlier, nil) == OK)
}

// surplus returns the owner's sessions that would have to go for next, oldest first.
func (st *state) surplus(current, next *Session) []*Session {
	if st.Policy.PerUser == 0 || next.Owner == "" || (current != nil && next.sameUser(current)) {
		return nil
	}
	var owned []*Session
	for _, id := range st.sessions.near(next.Owner) {
		if s := st.sessions.get(id); next.sameUser(s) && st.live(s) != nil {
			owned = append(owned, s)
		}
		if len(owned) == st.Policy.PerUser && !st.Policy.Evict {
			break // enough to refuse, however many there are from before the policy
		}
	}
	slices.SortStableFunc(owned, func(a, b *Session) int { return cmp.Compare(a.Created, b.Created) })
	return owned[:max(0, len(owned)-st.Policy.PerUser+1)]
}

// sameUser sees through a login name that is typed in another case, where a hook has taken both for one user.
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
	holders, counts := &table.holders, table.holders.bySet
	for _, s := range leaving {
		counts[holders.set(entitlementOf(s))]--
	}
	counts[holders.set(entitlementOf(next))]++
	// A policy may come after the pool has filled. Then a change must only make nothing worse.
	if after := used + counts.owed(policy.Reserves); after > policy.Limit && after > table.licensed()+holders.bySet.owed(policy.Reserves) {
		return Reserved
	}
	return OK
}
