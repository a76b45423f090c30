package fsm

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

func (h *harness) as(from Hash, user string, privileges ...string) Command {
	c := h.login(from, user)
	c.Login.Privileges = privileges
	return c
}

func reserving(reserves ...Reserve) Command {
	return Command{SetPolicy: &SetPolicy{ClearReserves: true, Reserves: reserves}}
}

func TestEvictionTakesTheOldestAndOnlyForALoginThatSucceeds(t *testing.T) {
	h := newHarness(t, 3)
	h.want(OK, Command{SetPolicy: &SetPolicy{PerUser: new(2)}})
	other, oldest := h.enter("bob"), h.enter("ann")
	h.pass(time.Second)
	newer := h.enter("ann")
	h.want(UserFull, h.login(h.fresh(), "ann"))
	h.want(UserFull, h.login(cookie(other), "ann"))
	h.want(OK, h.login(cookie(newer), "ann"))
	shouted := h.login(h.fresh(), "ANN")
	h.want(Full, shouted) // another user, to the directory
	shouted.ID, shouted.Login.UserName = h.fresh(), "ann"
	h.want(UserFull, shouted)

	h.want(OK, Command{SetPolicy: &SetPolicy{Limit: new(2), Evict: new(true)}})
	h.want(Full, h.login(h.fresh(), "ann"))
	h.wantUsed(3)
	h.want(OK, Command{SetPolicy: &SetPolicy{Limit: new(3)}})
	h.enter("ann")
	h.wantClosed(cookie(oldest), Unknown)
	h.wantOpens(cookie(newer), newer.ID)
	h.wantOpens(cookie(other), other.ID)
}

func TestALicenseDoesNotLeaveItsReserve(t *testing.T) {
	h := newHarness(t, 2)
	h.want(Invalid, reserving(Reserve{"admin", 3}))
	h.want(OK, reserving(Reserve{"admin", 1}))
	h.enter("bob")
	h.want(Reserved, h.login(h.fresh(), "cy"))
	admin := h.want(OK, h.as(h.fresh(), "ann", "ADMIN")).Session
	setting := func(privileges ...string) Command {
		return Command{Update: &Update{Session: admin.ID, SetPrivileges: true, Privileges: privileges}}
	}
	h.want(Reserved, h.login(cookie(admin), "cy"))
	h.want(OK, setting())
	h.want(Reserved, setting("read"))
	h.want(OK, setting("admin"))
}

// unfilled tries every way of giving each session to one reserve.
func unfilled(wanted map[string]int, sessions []*Session) (fewest int) {
	for _, n := range wanted {
		fewest += n
	}
	for i, s := range sessions {
		for _, privilege := range s.entitlement() {
			if wanted[privilege] > 0 {
				wanted[privilege]--
				fewest = min(fewest, unfilled(wanted, sessions[i+1:]))
				wanted[privilege]++
			}
		}
	}
	return fewest
}

func TestNoTrafficBreaksThePolicy(t *testing.T) {
	const limit, perUser = 4, 2
	forEachSeed(t, true, func(t *testing.T, g *traffic) {
		g.want(OK, Command{SetPolicy: &SetPolicy{Limit: new(limit), PerUser: new(perUser), Evict: new(g.oneIn(2))}})
		g.want(OK, reserving(Reserve{"a", 1}, Reserve{"b", 1}))
		privileges := func() []string { return recent(g, [][]string{nil, {"a"}, {"b"}, {"a", "b"}, {"c"}}) }
		for range steps {
			g.wait()
			c := g.next()
			if c.SetPolicy != nil {
				c.SetPolicy, c.Update = nil, &Update{Session: recent(g, g.ids), SetPrivileges: true, Privileges: privileges(), Undoable: true}
			} else if c.Login != nil && !c.Login.Anonymous {
				c.Login.Privileges, c.Login.Owner = privileges(), recent(g, []string{c.Login.Owner, c.Login.Owner, "cy", ""})
			}
			before := g.st.Events
			g.propose(c)
			for _, e := range g.Events(perUser+9, func(e *Event) bool { return e.Serial > before && e.Reason == "evicted" }) {
				equal(t, "evicted", e.User, c.Login.Owner)
			}
			holders := g.Sessions(Search{Licensed: true, Limit: steps}, SessionID{})
			if free := limit - len(holders); unfilled(map[string]int{"a": 1, "b": 1}, holders) > free {
				t.Fatalf("entry %d: %d licenses are free, too few for the reserves", len(g.log), free)
			}
			for _, owner := range []string{"ann", "bob", "cy"} {
				equal(t, "within the maximum", len(g.st.sessions.possiblyOwnedBy(owner)) <= perUser, true)
			}
		}
	})
}

func TestHistoryIsBoundedAndAStormPushesNothingOut(t *testing.T) {
	h := newHarness(t, 1)
	h.want(OK, logout(h.enter("ann")))
	h.enter("bob")
	var storm []Command
	for i := range 3 * maxEvents {
		storm = append(storm, h.login(Hash{}, fmt.Sprint("user", i%1000)))
	}
	h.propose(storm...)
	lines, denied := []string{}, 0
	for _, e := range h.Events(maxEvents, func(*Event) bool { return true }) {
		if lines = append(lines, fmt.Sprint(e.Kind, " ", e.User, " ", e.Reason)); e.Kind == Denied {
			denied += 1 + e.Repeats
		}
	}
	equal(t, "first lines", fmt.Sprintf("%q", lines[:5]), `["changed  policy: limit 1" "granted ann " "released ann logout" "granted bob " "denied user0 limit"]`)
	equal(t, "lines and denials", [2]int{len(lines), denied}, [2]int{4 + deniedPerMinute + 1, len(storm)})

	h.want(OK, Command{SetPolicy: &SetPolicy{Limit: new(len(storm))}})
	for i := range storm {
		storm[i].ID = h.fresh()
	}
	h.propose(storm...)
	for hour := range int64(maxHours + 9) {
		h.commit(Entry{Term: 1, Wall: hour * time.Hour.Milliseconds()})
	}
	kept := restored(t, h.Snapshot())
	equal(t, "grants kept", len(kept.Events(len(storm), func(e *Event) bool { return e.Kind == Granted })), maxEvents)
	equal(t, "changes kept", len(kept.Events(9, func(e *Event) bool { return e.Kind == Changed })), 2)
	equal(t, "hours kept", kept.st.history.hours.Len(), maxHours)
}

func TestARestoreKeepsEachSessionsTimeLeft(t *testing.T) {
	old := newHarness(t, 2)
	old.pass(1000 * time.Hour)
	s := old.enter("ann")
	old.pass(overdue - time.Minute)
	old.tick()

	h := newHarness(t, 1)
	upload, rival := CommandID(h.fresh()), CommandID(h.fresh())
	stage := func() {
		for i, piece := range slices.Collect(slices.Chunk(bytesOf(t, old.Snapshot().ForBackup(true)), 100)) {
			h.want(OK, Command{Stage: &Stage{Upload: upload, Piece: i, Data: piece}})
			h.Ledger = restored(t, h.Snapshot())
		}
	}
	stage()
	h.want(OK, Command{Stage: &Stage{Upload: rival, Data: []byte("x")}})
	h.want(Conflict, Command{Restore: &Restore{Upload: upload}})
	h.want(Invalid, Command{Restore: &Restore{Upload: rival}})
	stage()
	h.want(OK, Command{Restore: &Restore{Upload: upload}})
	equal(t, "time left", h.wantOpens(cookie(s), s.ID).Deadline().Sub(h.now), time.Minute)
	h.wantUsed(1)
}
