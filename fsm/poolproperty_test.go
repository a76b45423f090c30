package fsm

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const poolSeeds = 24

var (
	poolNames = []string{"cad", "sim"}
	keyNames  = []string{"builds", "farm", "lab"}
)

// poolTraffic gives the same random commands to a ledger and to the model.
type poolTraffic struct {
	*harness
	rand  *rand.Rand
	model *poolModel
	// met has what has happened in any seed, so that the traffic cannot go dull unseen.
	met map[string]bool

	acquires []Acquire
	sessions []*Session
	seen     []*Lease
	// sent has the commands that a node may still retry.
	sent   []sentCommand
	backup *takenBackup
}

type sentCommand struct {
	command Command
	code    Code
	at      Time
}

type takenBackup struct {
	file         []byte
	model        poolBackup
	keepSessions bool
}

func TestPoolsAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	met := map[string]bool{}
	for seed := range uint64(poolSeeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := newPoolTraffic(t, seed, met)
			for range steps {
				g.step()
				g.compareLeases()
			}
			g.compareRecords()
			whole := New()
			replay(t, whole, g.log)
			equal(t, "a ledger that never restarted", checksumOf(t, whole.Snapshot()), checksumOf(t, g.Snapshot()))

			g.pass(2 * poolSessionTimeout)
			g.tick()
			g.pass(remembered)
			g.tick()
			equal(t, "anything left", g.Summary().Timed, false)
		})
	}
	want := []string{"a grant after a wait", "a skipped waiter", "a free license behind a large waiter", "use above a lowered limit", "a revoked holder", "restored leases"}
	for _, code := range []Code{OK, Full, UserFull, TooLarge, Gone, Conflict, Forbidden, NotFound, Invalid, Occupied} {
		want = append(want, fmt.Sprint("code ", code))
	}
	for _, what := range want {
		equal(t, "the traffic has met "+what, met[what] || t.Failed(), true)
	}
}

// poolSessionTimeout outlasts the traffic, since the model does not know that sessions expire.
const poolSessionTimeout = 1000 * time.Hour

func newPoolTraffic(t *testing.T, seed uint64, met map[string]bool) *poolTraffic {
	g := &poolTraffic{harness: newHarness(t, steps), rand: rand.New(rand.NewPCG(seed, 1)), model: newPoolModel(), met: met}
	g.raiseFormat()
	g.model.advance(g.now)
	for _, name := range poolNames {
		g.send(Command{SetPool: &SetPool{Name: name, Limit: new(4), PerUser: new(int(seed % 4))}})
	}
	for _, name := range keyNames {
		g.send(g.addKey(name))
	}
	g.send(g.signIn())
	g.send(g.newAcquire())
	return g
}

func (g *poolTraffic) oneIn(n int) bool { return g.rand.IntN(n) == 0 }

func oneOf[T any](g *poolTraffic, items ...T) T { return items[g.rand.IntN(len(items))] }

func oneOfLast[T any](g *poolTraffic, n int, items []T) T {
	return oneOf(g, items[max(0, len(items)-n):]...)
}

// pool favours the first, so that its line grows long.
func (g *poolTraffic) pool() string { return poolNames[g.rand.IntN(5)/4] }

func (g *poolTraffic) step() {
	// Time passes in whole seconds, so that deadlines are hit exactly.
	switch {
	case g.oneIn(150):
		g.pass(oneOf(g, time.Minute, PlaceTimeout, time.Hour, 3*time.Hour))
	case g.oneIn(3):
		g.pass(oneOf(g, time.Second, time.Second, 5*time.Second))
	}
	g.model.advance(g.now)
	g.sent = slices.DeleteFunc(g.sent, func(s sentCommand) bool { return g.now.Sub(s.at) >= remembered })

	switch n := g.rand.IntN(100); {
	case n < 8:
		g.model.tick()
		g.commitNow()
	case n < 14 && len(g.sent) > 0:
		retry := oneOfLast(g, 10, g.sent) // The model never sees it.
		equal(g.TB, "a retry's code", g.commitNow(retry.command).Results[0].Code, retry.code)
	case n == 14:
		g.restart()
	case n == 15 || (n < 20 && g.backup != nil):
		g.backUpOrRestore()
	case n < 65:
		g.send(g.byProgram())
	case n < 88:
		g.send(g.byPerson())
	default:
		g.send(g.byAdministrator())
	}
}

func (g *poolTraffic) commitNow(commands ...Command) Receipt {
	return g.commit(Entry{Term: 1, Time: g.now, Seen: g.now, Wall: g.now.Sub(0).Milliseconds(), Commands: commands})
}

func (g *poolTraffic) send(c Command) {
	c.ID = g.fresh()
	want := g.model.apply(c)
	receipt := g.commitNow(c)
	if got := receipt.Results[0].Code; got != want {
		g.Fatalf("entry %d, %T%+v: got code %d, want %d", len(g.log), c.operation(), c.operation(), got, want)
	}
	g.sent = append(g.sent, sentCommand{c, want, g.now})
	g.meet(fmt.Sprint("code ", want), true)
	g.meet("a grant after a wait", slices.ContainsFunc(receipt.LeaseChanges, func(c LeaseChange) bool { return c.Waited > 0 }))
	if lease := receipt.Results[0].Lease.Lease; lease != nil {
		g.seen = append(g.seen, lease)
	}
}

func (g *poolTraffic) meet(what string, happened bool) { g.met[what] = g.met[what] || happened }

func (g *poolTraffic) restart() {
	before := g.Snapshot()
	g.Ledger = restored(g.TB, before)
	equal(g.TB, "after a restart", checksumOf(g.TB, g.Snapshot()), checksumOf(g.TB, before))
}

func (g *poolTraffic) backUpOrRestore() {
	if g.backup == nil {
		g.model.tick()
		g.commitNow() // A backup's clock is that of its last entry.
		keep := !g.oneIn(3)
		g.backup = &takenBackup{bytesOf(g.TB, g.Snapshot().ForBackup(keep)), g.model.backup(), keep}
		return
	}
	upload := g.fresh()
	receipt := g.commitNow(Command{Stage: &Stage{Upload: upload, Data: g.backup.file}}, Command{Restore: &Restore{Upload: upload, Force: true}})
	equal(g.TB, "a restore's code", receipt.Results[1].Code, OK)
	g.model.restore(g.backup.model, g.backup.keepSessions)
	g.meet("restored leases", len(g.model.all()) > 0)
	g.backup = nil
}

func (g *poolTraffic) newAcquire() Command {
	c := Acquire{
		Ref: LeaseRef{g.pool(), fmt.Sprint("job", len(g.acquires))}, Key: HashOfKey(oneOf(g, keyNames...)),
		Count: oneOf(g, 1, 1, 1, 2, 2, 3), TTL: oneOf(g, 2*time.Second, 10*time.Second, 30*time.Second), Wait: !g.oneIn(4),
	}
	g.acquires = append(g.acquires, c)
	return Command{Acquire: &c}
}

func (g *poolTraffic) byProgram() Command {
	again := oneOfLast(g, oneOf(g, 6, 20), g.acquires)
	switch g.rand.IntN(20) {
	case 0:
		again.Key = HashOfKey(oneOf(g, keyNames...))
	case 1:
		again.Count++
	case 2:
		again.TTL = 5 * time.Second
	}
	switch n := g.rand.IntN(10); {
	case n < 4:
		return g.newAcquire()
	case n < 6:
		return Command{Acquire: &again}
	case n < 8:
		return Command{Renew: &Renew{Ref: again.Ref, Key: again.Key}}
	}
	return Command{Release: &Release{Ref: again.Ref, Key: again.Key}}
}

func (g *poolTraffic) signIn() Command {
	c := g.login(g.fresh(), oneOf(g, "ann", "bob", "cy", ""))
	c.Login.Origin.Timeout = poolSessionTimeout
	g.sessions = append(g.sessions, &Session{ID: c.Login.Origin.ID, Owner: c.Login.Owner})
	return c
}

func (g *poolTraffic) byPerson() Command {
	s := oneOfLast(g, 5, g.sessions)
	ref := LeaseRef{g.pool(), s.LeaseID()}
	if g.oneIn(20) {
		ref.ID = oneOfLast(g, 5, g.sessions).LeaseID()
	}
	switch n := g.rand.IntN(20); {
	case n < 3:
		return g.signIn()
	case n < 5:
		return Command{End: &End{Session: s.ID, Revoked: g.oneIn(2)}}
	case n < 7:
		return Command{Leave: &Leave{Ref: ref}}
	case n < 11 && len(g.seen) > 0:
		lease := oneOfLast(g, 8, g.seen)
		return Command{Stay: &Stay{Ref: lease.Ref, Ticket: lease.Ticket, State: lease.State}}
	}
	return Command{Enter: &Enter{Ref: ref, Session: s.ID, TTL: oneOf(g, 20*time.Second, 20*time.Second, 3*time.Minute), Wait: !g.oneIn(3)}}
}

// addKey gives the last of the keys only the first pool.
func (g *poolTraffic) addKey(name string) Command {
	scopes := []string{"pool:cad", "pool:sim"}
	if name == "lab" {
		scopes = []string{"pool:cad", ScopeAdmin}
	}
	return Command{AddKey: &AddKey{Name: name, Hash: HashOfKey(name), Scopes: scopes}}
}

func (g *poolTraffic) byAdministrator() Command {
	user := oneOf(g, "ann", "bob")
	switch n := g.rand.IntN(24); {
	case n < 6 && len(g.seen) > 0:
		return Command{RevokeLease: &RevokeLease{Ref: oneOfLast(g, 8, g.seen).Ref, Force: g.oneIn(3)}}
	case n < 7:
		return Command{RemovePool: &RemovePool{Name: g.pool(), Force: g.oneIn(3)}}
	case n < 8:
		return Command{RemoveKey: &RemoveKey{Name: oneOf(g, keyNames...)}}
	case n < 13:
		return g.addKey(oneOf(g, keyNames...))
	case n < 16 && g.model.users[user]:
		return Command{RemoveUser: &RemoveUser{Name: user}}
	case n < 16:
		return g.setPassword(user)
	}
	set := &SetPool{Name: g.pool(), Limit: new(oneOf(g, 0, 1, 2, 3, 3, 4, 4, 5, 6))}
	if g.oneIn(3) {
		set.PerUser = new(g.rand.IntN(4))
	}
	return Command{SetPool: set}
}

// compareLeases checks every lease, place and figure through the ledger's reads.
func (g *poolTraffic) compareLeases() {
	t, where := g.TB, fmt.Sprint("after entry ", len(g.log), ", ")
	checkPools(t, g.st)
	equal(t, where+"pools", len(g.Pools()), len(g.model.pools))
	equal(t, where+"keys", len(g.Keys()), len(g.model.keys))
	for name, p := range g.model.pools {
		line := p.line()
		want := PoolSummary{Name: name, Limit: p.limit, PerUser: p.perUser, Used: p.used(anybody), Waiting: len(line), Peak: p.peak}
		if len(line) > 0 {
			want.WaitingSince = line[0].since
		}
		head, served := p.head()
		want.HasRoom = want.Used < p.limit && !served
		got, _ := g.Pool(name)
		equal(t, where+"the pool", got, want)

		listed := g.Leases(name, LeaseRef{}, steps)
		equal(t, where+"leases", len(listed), len(p.leases))
		for _, status := range listed {
			lease := modelLeaseOf(status.Lease)
			if !slices.Contains(p.leases, lease) {
				g.Fatalf("%sthe ledger has %+v, and the model has %+v", where, lease, g.model.find(lease.ref))
			}
			equal(t, where+"a position", status.Position, slices.Index(line, lease)+1)
			g.meet("a revoked holder", lease.state == Revoking)
		}
		g.meet("a skipped waiter", served && head != line[0])
		g.meet("a free license behind a large waiter", served && want.Used < p.limit)
		g.meet("use above a lowered limit", want.Used > p.limit)
	}
	for _, c := range g.acquires[max(0, len(g.acquires)-20):] {
		if status := g.Lease(c.Ref); status.Lease == nil && g.Summary().Now == g.now {
			equal(t, where+"why a lease has ended", status.End, g.model.ended[c.Ref].why)
		}
	}
}

func modelLeaseOf(l *Lease) modelLease {
	lease := modelLease{
		ref: l.Ref, state: l.State, person: l.Holder == Person, owner: l.Owner,
		count: l.Count, ticket: l.Ticket, ttl: l.TTL, since: l.Since, deadline: l.Deadline,
	}
	if lease.person {
		lease.owner = l.Ref.ID
	}
	return lease
}

// compareRecords checks the history and the usage.
func (g *poolTraffic) compareRecords() {
	stories := map[LeaseRef]string{}
	for _, name := range poolNames {
		denials := 0
		for _, e := range g.PoolEvents(name, maxEvents, func(*Event) bool { return true }) {
			switch ref := (LeaseRef{e.Pool, e.Lease}); e.Kind {
			case Granted:
				stories[ref] += "granted "
			case Released:
				stories[ref] += e.Reason + " "
			case Denied:
				denials += 1 + e.Repeats
			}
		}
		equal(g.TB, "denials in the history", denials, g.model.denials[name])

		var want []PoolHour
		if p := g.model.pools[name]; p != nil {
			want = p.hours
		}
		if got := g.PoolUsage(name, 0, hourAt(g.now)); !slices.Equal(got, want) {
			g.Fatalf("usage: got %+v, want %+v", got, want)
		}
	}
	if !maps.Equal(stories, g.model.stories) {
		g.Fatalf("history: got %q, want %q", stories, g.model.stories)
	}
}

// checkPools builds every index anew from the leases themselves.
func checkPools(t testing.TB, st *state) {
	table, rebuilt := st.pools, newPoolTable()
	for _, p := range table.byName {
		rebuilt.add(p.Pool)
	}
	for _, lease := range table.byRef.Items() {
		rebuilt.addLease(rebuilt.byName[lease.Ref.Pool], lease)
	}
	equal(t, "leases by deadline", slices.Equal(table.byDeadline.Items(), rebuilt.byDeadline.Items()), true)
	equal(t, "leases of people", slices.Equal(table.ofPeople.Items(), rebuilt.ofPeople.Items()), true)
	equal(t, "ended leases", len(table.ended.byKey), table.ended.byUntil.Len())
	equal(t, "lines left unserved", len(table.changing), 0)
	equal(t, "keys", len(st.keys.byHash), st.keys.byName.Len())
	for name, p := range table.byName {
		want := rebuilt.byName[name]
		equal(t, "licenses used", p.used, want.used)
		equal(t, "use by account", maps.Equal(p.usedBy, want.usedBy), true)
		equal(t, "the line", slices.Equal(p.line.byTicket.Items(), want.line.byTicket.Items()), true)
		equal(t, "the line by account", slices.Equal(p.line.byAccount.Items(), want.line.byAccount.Items()), true)
		equal(t, "eligible tickets", slices.Equal(p.line.eligible.Items(), want.line.eligible.Items()), true)
		equal(t, "eligible accounts", maps.Equal(p.line.eligibleOf, want.line.eligibleOf), true)
	}
}
