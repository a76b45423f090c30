package fsm

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const (
	seeds      = 40
	steps      = 400
	startLimit = 3
)

// traffic makes random commands that keep running into each other.
type traffic struct {
	*harness
	rand *rand.Rand
	// wild adds what the model does not know.
	wild bool
	// raiseAfter, if set, is the number of entries after which the format is raised.
	raiseAfter   int
	guests       []Hash
	tokens, otps []Hash
	ids          []SessionID
	logins       []Command
	sent         []Command // within the time that a node may retry
}

func forEachSeed(t *testing.T, wild bool, test func(*testing.T, *traffic)) {
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			h := newHarness(t, startLimit)
			test(t, &traffic{
				harness: h, rand: rand.New(rand.NewPCG(seed, 0)), wild: wild,
				raiseAfter: []int{0, 1, steps / 4}[seed%3],
				guests:     []Hash{h.fresh()}, tokens: []Hash{h.fresh()}, otps: []Hash{h.fresh()},
				ids: []SessionID{h.fresh()}, logins: []Command{h.login(h.fresh(), "ann")},
			})
		})
	}
}

func recent[T any](g *traffic, items []T) T {
	return items[len(items)-1-g.rand.IntN(min(len(items), 5))]
}

func (g *traffic) oneIn(n int) bool { return g.rand.IntN(n) == 0 }

// wait lets time pass, in whole seconds so that deadlines are hit exactly.
func (g *traffic) wait() {
	switch {
	case g.oneIn(25):
		g.pass(overdue / time.Duration(1+g.rand.IntN(3)))
		g.sent = nil
	case g.oneIn(4):
		g.pass(5 * time.Second)
		if g.now.Sub(0)%(30*time.Second) < 5*time.Second {
			g.sent = nil
		}
	}
	if g.oneIn(8) {
		g.tick()
	}
	if g.raiseAfter > 0 && len(g.log) >= g.raiseAfter && g.Format() == Format {
		g.raiseFormat()
	}
}

func (g *traffic) next() Command {
	if g.oneIn(5) {
		g.guests = append(g.guests, g.fresh())
	}
	user, from := recent(g, []string{"ann", "bob"}), recent(g, g.guests)
	if s, _ := g.Lookup(recent(g, g.tokens)); s != nil && g.oneIn(2) {
		from = recent(g, s.Tokens).Hash
	}
	var c Command
	switch n := g.rand.IntN(24); {
	case n < 9:
		c = g.nextLogin(from, user)
	case n < 12:
		c = g.nextUpdate(from)
	case n < 15:
		c = undoOf(recent(g, g.logins))
		if g.wild && len(g.sent) > 0 && g.oneIn(2) {
			c = undoOf(recent(g, g.sent))
		}
	case n < 17:
		c.Touch = &Touch{Session: recent(g, g.ids)}
	case n < 19:
		c.End = &End{Session: recent(g, g.ids), Revoked: g.oneIn(2)}
	case n < 21:
		c.Redeem = &Redeem{OTP: recent(g, g.otps), Token: g.fresh()}
		g.tokens = append(g.tokens, c.Redeem.Token)
	case n < 23:
		c.SetPolicy = &SetPolicy{Limit: new(g.rand.IntN(7)), PerUser: new(g.rand.IntN(3)), Evict: new(g.oneIn(2)), ClearReserves: true}
		if g.oneIn(2) {
			c.SetPolicy.Reserves = []Reserve{{"ann", 1 + g.rand.IntN(2)}}
		}
	case g.oneIn(3):
		c.RemoveUser = &RemoveUser{Name: user}
	default:
		c = g.setPassword(user)
	}
	if c.ID == (CommandID{}) {
		c.ID = g.fresh()
	}
	g.sent = append(g.sent, c)
	return c
}

func (g *traffic) nextLogin(from Hash, user string) Command {
	c := g.as(from, user, user)
	if g.wild {
		if g.oneIn(2) {
			c = g.keeping(from, user)
		}
		if g.oneIn(5) {
			c.Login.Anonymous, c.Login.Owner = true, ""
		}
		c.Login.BareRole = g.Format() >= Format2 && g.oneIn(4)
		if c.Login.BareRole {
			c.Login.Privileges = nil
		}
		c.Login.Origin.MaxLifetime = time.Duration(g.rand.IntN(3)) * time.Minute
		c.Login.Origin.UnusedTimeout = time.Duration(g.rand.IntN(3)) * time.Minute
	}
	g.logins, g.tokens, g.ids = append(g.logins, c), append(g.tokens, c.Login.Token.Hash), append(g.ids, c.Login.Origin.ID)
	return c
}

func (g *traffic) nextUpdate(from Hash) Command {
	if s, _ := g.Lookup(from); s != nil && g.now >= s.Deadline() {
		from = recent(g, g.guests) // only a guest's cookie gets a new record
	}
	c := g.store(from, fmt.Sprint(g.serial))
	c.Update.OTP = &NewOTP{Hash: g.fresh(), Life: time.Minute}
	if g.wild {
		c.Update.Undoable, c.Update.Timeout = g.oneIn(2), time.Duration(g.rand.IntN(3))*time.Minute
		if g.Format() >= Format2 && g.oneIn(4) {
			c.Update.SetPrivileges, c.Update.BareRole = true, g.oneIn(2)
		}
	}
	g.otps, g.ids = append(g.otps, c.Update.OTP.Hash), append(g.ids, c.Update.Guest.Origin.ID)
	return c
}

func TestLedgerAgreesWithTheModel(t *testing.T) {
	forEachSeed(t, false, func(t *testing.T, g *traffic) {
		m := newModel(startLimit)
		for range steps {
			g.wait()
			m.advance(g.now)
			if len(g.sent) > 0 && g.oneIn(6) {
				g.propose(recent(g, g.sent)) // a retry, which the model never sees
			} else {
				c := g.next()
				g.want(m.apply(c), c)
			}
			live := slices.DeleteFunc(slices.Collect(g.st.sessions.all), func(s *Session) bool { return g.now >= s.Deadline() })
			equal(t, "live sessions", len(live), len(m.sessions))
			for _, s := range live {
				want := m.sessions[s.ID]
				if want == nil || s.Owner != want.owner || s.Storage != want.storage || s.Stamp != want.stamp ||
					s.Licensed() != (want.owner != "") ||
					!slices.EqualFunc(s.Tokens, want.tokens, func(t Token, hash Hash) bool { return t.Hash == hash }) {
					t.Fatalf("entry %d: got %+v, want %+v", len(g.log), s, want)
				}
			}
		}
	})
}

func TestLicensesAreConservedAndEndedSessionsStayEnded(t *testing.T) {
	forEachSeed(t, true, func(t *testing.T, g *traffic) {
		acquired := 0
		ended := map[SessionID]bool{}
		for range steps {
			// Only a login may put a session aside for an undo to bring back.
			present := slices.Collect(g.st.sessions.all)
			g.wait()
			c := g.next()
			result := g.propose(c).Results[0]
			summary := g.Summary()
			if result.Acquired {
				acquired++
				equal(t, "granted within the limit", summary.Used <= summary.Policy.Limit, true)
			}
			held := acquired
			for _, n := range g.released {
				held -= n
			}
			g.wantUsed(held)
			for _, s := range present {
				if g.Session(s.ID) == nil && (c.Login == nil || !s.HasToken(c.Login.From.Hash)) && c.Undo == nil {
					ended[s.ID] = true
				}
			}
			for s := range g.st.sessions.all {
				equal(t, "an ended session is back", ended[s.ID], false)
			}
		}
		g.pass(48 * time.Hour)
		g.tick()
		equal(t, "anything left", g.Summary().Timed, false)
	})
}

func TestAForeseenDenialIsTheOneThatTheLogGives(t *testing.T) {
	foreseen := map[Code]int{}
	forEachSeed(t, true, func(t *testing.T, g *traffic) {
		for range steps {
			g.wait()
			c := g.next()
			if c.Login == nil {
				g.propose(c)
				continue
			}
			before := checksumOf(t, g.Snapshot())
			denial, certain := g.Foresee(c.Login, g.now)
			equal(t, "the ledger after a read", checksumOf(t, g.Snapshot()), before)
			if code := g.propose(c).Results[0].Code; certain {
				equal(t, "the log's verdict", code, denial.Code)
				foreseen[code]++
			}
		}
	})
	equal(t, "rules that were met", len(foreseen), 3)
}

func TestSnapshotPlusReplayEqualsTheWholeLog(t *testing.T) {
	forEachSeed(t, true, func(t *testing.T, g *traffic) {
		taken := map[*Snapshot]Checksum{}
		for step := range steps / 2 {
			g.wait()
			g.propose(g.next())
			if step%70 == 30 {
				snapshot := g.Snapshot()
				taken[snapshot] = checksumOf(t, snapshot)
			}
		}
		want := checksumOf(t, g.Snapshot())
		for snapshot, sum := range taken {
			equal(t, "a snapshot after later entries", checksumOf(t, snapshot), sum)
			replica := restored(t, snapshot)
			replay(t, replica, g.log)
			checkIndexes(t, replica.st)
			equal(t, "the replica", checksumOf(t, replica.Snapshot()), want)
		}
	})
}
