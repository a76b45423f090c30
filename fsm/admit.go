package fsm

import (
	"slices"
	"strings"
)

// admit is the one place that applies the policy. It decides whether next may be
// stored in place of current, which may be nil. If so it makes the room, and the
// caller stores next. A refusal ends nobody who is not overdue.
func (st *state) admit(current, next *Session) Code {
	code := UserFull
	surplus := st.surplus(current, next)
	if len(surplus) == 0 || st.Policy.Evict {
		code = st.fits(current, next, surplus)
	}
	for i := 0; (code == Full || code == Reserved) && i < expiriesPerTick; i++ {
		if oldest, ok := st.sessions.byDeadline.Min(); !ok || st.live(oldest) != nil {
			break
		}
		code = st.fits(current, next, surplus)
	}
	if code != OK {
		st.noteDenial(next, code)
		return code
	}
	for _, s := range surplus {
		st.end(s, ReasonEvicted)
	}
	return OK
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
	owned := slices.DeleteFunc(st.sessions.near(next.Owner, next.sameUser), func(s *Session) bool { return st.live(s) == nil })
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
	holders := table.holders
	for _, s := range leaving {
		holders[table.reserveSet(s)]--
	}
	holders[table.reserveSet(next)]++
	// A policy may come after the pool has filled. Then a change must only make nothing worse.
	if after := used + owed(policy.Reserves, &holders); after > policy.Limit && after > table.licensed()+owed(policy.Reserves, &table.holders) {
		return Reserved
	}
	return OK
}

// holderCounts counts the licensed sessions by the set of reserves that they could fill.
type holderCounts [1 << MaxReserves]int

// owed returns how many reserved licenses nobody fills. A session fills only one,
// whatever its privileges, so by Hall's theorem that is the largest shortfall of
// any set of reserves.
func owed(reserves []Reserve, holders *holderCounts) (licenses int) {
	sets := 1 << len(reserves)
	for set := 1; set < sets; set++ {
		shortfall := 0
		for i, r := range reserves {
			shortfall += r.Licenses * (set >> i & 1)
		}
		for theirs, sessions := range holders[:sets] {
			if theirs&set != 0 {
				shortfall -= sessions
			}
		}
		licenses = max(licenses, shortfall)
	}
	return licenses
}

// reserveSet has a bit for each reserve that a session could fill.
func (t *sessionTable) reserveSet(s *Session) (set int) {
	for i, r := range t.reserves {
		if slices.ContainsFunc(s.entitlement(), func(held string) bool { return strings.EqualFold(held, r.Privilege) }) {
			set |= 1 << i
		}
	}
	return set
}

func (t *sessionTable) countReserves(reserves []Reserve) {
	t.reserves, t.holders = reserves, holderCounts{}
	for s := range t.all {
		t.count(s, 1)
	}
}

func (t *sessionTable) count(s *Session, change int) {
	if s.Licensed() {
		t.holders[t.reserveSet(s)] += change
	}
}
