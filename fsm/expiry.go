package fsm

// How much one tick may end and forget, so that it never stalls Apply.
const (
	expiriesPerTick = 1000
	factsPerTick    = 4000
)

// tick clears away what has lapsed, and reports whether there is more of it.
func (st *state) tick() (backlog bool) {
	if st.Now >= st.Upload.Until {
		st.dropUpload()
	}
	sessions := st.expireOverdue(expiriesPerTick)
	sets := st.sets.sweep(st.Now, expiriesPerTick)
	outcomes := st.outcomes.sweep(st.Now, factsPerTick)
	retired := st.retired.sweep(st.Now, factsPerTick)
	spent := st.spent.sweep(st.Now, factsPerTick)
	leases := st.expireLeases(expiriesPerTick)
	ended := st.pools.ended.sweep(st.Now, factsPerTick)
	st.serveLines()
	return sessions || sets || leases || ended || outcomes || retired || spent
}

// expireOverdue ends up to limit overdue sessions, and reports whether more are overdue.
func (st *state) expireOverdue(limit int) (more bool) {
	for range limit {
		s := st.sessions.longestOverdue(st.Now)
		if s == nil {
			return false
		}
		st.expire(s)
	}
	return st.sessions.longestOverdue(st.Now) != nil
}

// expireIfOverdue ends s if it is overdue, so that no command revives what the next
// tick would have ended. It returns s if that goes on, and otherwise nil. s may be nil.
func (st *state) expireIfOverdue(s *Session) *Session {
	if s == nil || st.Now < s.Deadline() {
		return s
	}
	st.expire(s)
	return nil
}

func (st *state) expire(s *Session) {
	_, reason := s.expiry()
	st.end(s, reason)
}

// end removes a session for good and frees its license.
func (st *state) end(s *Session, reason Reason) {
	st.drop(s)
	st.release(s, reason)
	st.endLeasesWith(s, reason)
}

// drop removes a session and sees to it that its tokens never come back.
func (st *state) drop(s *Session) {
	st.remove(s)
	st.retireKeptCookie(s)
}

// remove takes a session out of the ledger, with its entity sets. An undo that brings
// the session back does not bring them.
func (st *state) remove(s *Session) {
	st.sessions.remove(s)
	st.sets.removeAllOf(s.ID)
}

// release accounts for the license of a session that has been removed.
func (st *state) release(s *Session, reason Reason) {
	if s.Licensed() {
		st.released[reason]++
		st.noteLicense(Released, s, reason.String())
	}
}
