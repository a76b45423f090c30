package fsm

// admit is the one place that applies the policy. It decides whether next may be
// stored in place of current, which may be nil. If so it makes the room, and the
// caller stores next. A refusal ends only sessions that are overdue.
//
// The history records each end, so the order of the steps is part of the format.
func (st *state) admit(current, next *Session, mayEvict bool) Code {
	st.expireOtherSessions(current, next, mayEvict)
	evict, code := st.judge(current, next, mayEvict)

	// A license that the next tick would free is no reason to refuse.
	for i := 0; (code == Full || code == Reserved) && i < expiriesPerTick; i++ {
		overdue := st.sessions.longestOverdue(st.Now)
		if overdue == nil {
			break
		}
		st.expire(overdue)
		code = st.fits(current, next, evict)
	}
	if code != OK {
		st.noteDenial(denialOf(next, code))
		return code
	}
	for _, s := range evict {
		st.end(s, ReasonEvicted)
	}
	return OK
}

// readmit is admit for an undo, which evicts nobody and never counts as a denial.
func (st *state) readmit(current, earlier *Session) bool {
	if !earlier.Licensed() {
		return true
	}
	st.expireOtherSessions(current, earlier, st.Policy.Evict)
	evict, code := st.judge(current, earlier, st.Policy.Evict)
	return code == OK && len(evict) == 0
}

// expireOtherSessions ends the overdue sessions that would count against the maximum of next's user.
func (st *state) expireOtherSessions(current, next *Session, mayEvict bool) {
	_, overdue := st.otherSessions(current, next, mayEvict)
	for _, s := range overdue {
		st.expire(s)
	}
}
