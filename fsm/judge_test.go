package fsm

import "testing"

func TestJudgingEndsNoOverdueSession(t *testing.T) {
	h := newHarness(t, 5)
	h.want(OK, Command{SetPolicy: &SetPolicy{PerUser: new(1)}})
	h.enter("ann")
	h.pass(overdue)
	h.want(OK, Command{Note: &Note{Text: "This moves the clock without a tick."}})
	before := checksumOf(t, h.Snapshot())

	login := h.login(h.fresh(), "ann")
	evict, code := h.st.judge(nil, login.Login.newSession(h.st), false)
	equal(t, "verdict", code, OK)
	equal(t, "evictions", len(evict), 0)
	equal(t, "the ledger after judging", checksumOf(t, h.Snapshot()), before)

	h.want(OK, login)
	equal(t, "released", h.released, [Reasons]int{ReasonIdle: 1})
}
