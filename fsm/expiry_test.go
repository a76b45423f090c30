package fsm

import (
	"math"
	"testing"
	"time"
)

func TestSessionsEndOnTime(t *testing.T) {
	for reason, tc := range map[Reason]struct {
		lifetime, unused, ends time.Duration
	}{
		ReasonIdle:     {ends: overdue},
		ReasonLifetime: {lifetime: time.Minute, ends: time.Minute},
		ReasonUnused:   {unused: time.Second, ends: time.Second},
	} {
		t.Run(reason.String(), func(t *testing.T) {
			h := newHarness(t, 1)
			login := h.login(h.fresh(), "ann")
			login.Login.Origin.MaxLifetime, login.Login.Origin.UnusedTimeout = tc.lifetime, tc.unused
			h.want(OK, login)
			h.pass(tc.ends - 1)
			h.tick()
			h.wantUsed(1)
			h.pass(1)
			equal(t, "released", h.tick().Released[reason], 1)
			h.wantUsed(0)
		})
	}
}

func TestRequestWithoutATouchStillGetsItsWholeTimeout(t *testing.T) {
	h := newHarness(t, 1)
	s := h.enter("ann")
	h.pass(timeout / 20)
	equal(t, "needs a touch", s.NeedsTouch(h.now), false)
	equal(t, "needs a touch just after", s.NeedsTouch(h.now+1), true)
	equal(t, "time left", s.Deadline().Sub(h.now), timeout)
}

func TestTouchExtendsOnlyALiveSession(t *testing.T) {
	h := newHarness(t, 1)
	login := h.login(h.fresh(), "ann")
	login.Login.Origin.UnusedTimeout = time.Minute
	touch := Command{Touch: &Touch{Session: h.want(OK, login).Session.ID}}
	h.pass(time.Second)
	equal(t, "deadline", h.want(OK, touch).Session.Deadline(), h.now.Add(overdue))
	h.pass(overdue)
	h.want(NotFound, touch)
	h.wantUsed(0)
}

func TestHugeTimeoutDoesNotWrapAround(t *testing.T) {
	h := newHarness(t, 1)
	login := h.login(h.fresh(), "ann")
	login.Login.Origin.Timeout, login.Login.Origin.MaxLifetime = math.MaxInt64, math.MaxInt64
	h.want(OK, login)
	h.tick()
	h.wantUsed(1)
}

func TestWallClockDecidesNothingAndTimeNeverGoesBack(t *testing.T) {
	h := newHarness(t, 1)
	h.enter("ann")
	equal(t, "time", h.commit(Entry{Term: 1, Time: h.now - 1, Wall: math.MaxInt64}).Time, h.now)
	h.wantUsed(1)
}

func TestLateEntriesAreVoid(t *testing.T) {
	h := newHarness(t, 1)
	login, sent := []Command{h.login(h.fresh(), "ann")}, h.now
	receipt := h.commit(Entry{Term: 2, Time: sent.Add(time.Hour), Seen: sent.Add(time.Hour), Commands: login})
	equal(t, "void from another term", receipt.Void, true)
	equal(t, "time", receipt.Time, sent)
	h.pass(maxDelay + 1)
	equal(t, "void when delayed", h.commit(Entry{Term: 1, Time: h.now, Seen: sent, Commands: login}).Void, true)
	h.wantUsed(0)
	equal(t, "void just in time", h.commit(Entry{Term: 1, Time: h.now, Seen: sent + 1, Commands: login}).Void, false)
	h.wantUsed(1)
}

func crowd(t *testing.T, size int) *harness {
	h := newHarness(t, size)
	logins := make([]Command, size)
	for i := range logins {
		logins[i] = h.login(h.fresh(), "ann")
	}
	h.propose(logins...)
	return h
}

func TestTicksEndSessionsInBoundedBatches(t *testing.T) {
	h := crowd(t, expiriesPerTick+1)
	h.pass(overdue)
	equal(t, "backlog", h.tick().Backlog, true)
	h.wantUsed(1)
	equal(t, "backlog", h.tick().Backlog, false)
	equal(t, "anything left", h.Summary().Timed, false)
}

func TestFullPoolReclaimsOverdueSessions(t *testing.T) {
	h := crowd(t, expiriesPerTick)
	h.want(OK, Command{SetPolicy: &SetPolicy{Limit: new(1)}})
	h.pass(overdue - 1)
	h.want(Full, h.login(h.fresh(), "bob"))
	h.pass(1)
	h.enter("bob")
	h.wantUsed(1)
}
