package simulation

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

const (
	normalDelay = 200 * time.Microsecond
	normalSync  = 500 * time.Microsecond
	// tenMegabits is the rate of a narrow link, in bytes a second.
	tenMegabits = 1_250_000
)

// options describes a world. The zero value is three nodes with default settings.
type options struct {
	nodes           int
	seed            uint64
	snapshotEntries uint64
	// programs adds a pool, and clients that wait for its leases.
	programs bool
}

// world is one cluster with its network, its clients and their history.
type world struct {
	options
	t       *testing.T
	random  *rand.Rand
	trace   *trace
	network *network
	history *history
	load    *workload

	hosts []*host
	// named counts the names and addresses that have been given out.
	named       int
	change      change
	impairments []*impairment
	trap        atomic.Pointer[trap]
	// reign is the leader that no election may depose, if there is one.
	reign   *reign
	tally   tally
	running sync.WaitGroup
}

// impairment changes the condition of the links that it applies to.
type impairment func(from, to *host, link *condition)

// simulate runs a script on a healthy world with clients. It then heals the
// world, and checks everything that the clients saw.
func simulate(t *testing.T, o options, script func(*world)) (total tally) {
	defer forgiveAbandonedFutures()
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, o)
		stuck := time.AfterFunc(time.Hour, func() { panic(fmt.Sprintf("seed %d has not ended in an hour of virtual time:\n%s", o.seed, w.trace)) })
		defer stuck.Stop()
		defer w.end()
		for _, h := range w.hosts {
			w.start(h, len(w.hosts))
		}
		w.settle()
		if o.programs {
			w.createPool(poolLimit)
		}
		script(w)
		w.impairments = nil
		w.settle()
		w.audit()
		total = w.tally
	})
	return total
}

// forgiveAbandonedFutures accepts goroutines that outlive the world. The Raft library
// never answers some futures once it has shut down (hashicorp/raft#498).
func forgiveAbandonedFutures() {
	if failure := recover(); failure != nil && !strings.Contains(fmt.Sprint(failure), "main bubble goroutine has exited") {
		panic(failure)
	}
}

func newWorld(t *testing.T, o options) *world {
	o.nodes = cmp.Or(o.nodes, 3)
	o.snapshotEntries = cmp.Or(o.snapshotEntries, 8192)
	w := &world{options: o, t: t, random: rand.New(rand.NewPCG(o.seed, 0)), trace: &trace{began: time.Now()}, history: newHistory()}
	w.network = newNetwork(w.forkRandom())
	w.load = &workload{world: w}
	for range o.nodes {
		w.addHost()
	}
	return w
}

func (w *world) forkRandom() *rand.Rand { return rand.New(rand.NewPCG(w.random.Uint64(), 0)) }

// addHost adds one that has clients, but no process yet.
func (w *world) addHost() *host {
	w.named++
	h := &host{name: fmt.Sprint("n", w.named), storage: emptyStorage()}
	h.address = h.name + ":8046"
	h.syncTime.Store(normalSync)
	none := &process{buried: make(chan struct{})}
	close(none.buried)
	none.dead.Store(true)
	h.process.Store(none)
	w.hosts = append(w.hosts, h)
	w.load.addClients(h)
	if w.programs {
		w.load.addPrograms(h)
	}
	return h
}

func (w *world) end() {
	if w.t.Failed() {
		w.t.Logf("seed %d, %d nodes, a snapshot every %d entries:\n%s%s", w.seed, w.nodes, w.snapshotEntries, w.trace, w.describe())
	}
	for _, h := range w.hosts {
		h.process.Load().die()
	}
	w.load.stop()
	w.running.Wait()
}

func (w *world) describe() string {
	var text strings.Builder
	for _, h := range w.hosts {
		if node := h.node(); node != nil {
			state := node.State()
			first, last := h.process.Load().disk.span()
			fmt.Fprintf(&text, "%s: term %d, leads %v, knows a leader %v, has applied %d, holds %d to %d\n",
				h, state.Term, state.IsLeader, state.HasLeader, state.Ledger.Index, first, last)
		}
	}
	return text.String()
}

// changed brings the links up to date with the faults in force.
func (w *world) changed() {
	w.network.set(w.hosts, func(from, to *host) condition {
		link := condition{delay: normalDelay, silent: from.isSilent() || to.isSilent()}
		for _, impair := range w.impairments {
			if from != to {
				(*impair)(from, to, &link)
			}
		}
		return link
	})
	w.reviewReign()
}

func (h *host) isSilent() bool { return h.off || h.process.Load().awake.isShut() }

// leader returns the host that leads in the latest term, or nil.
func (w *world) leader() (leader *host) {
	var term uint64
	for _, h := range w.hosts {
		if node := h.node(); node != nil {
			if state := node.State(); state.IsLeader && state.Term > term {
				leader, term = h, state.Term
			}
		}
	}
	return leader
}

// term returns the latest term of any running node.
func (w *world) term() (term uint64) {
	for _, h := range w.hosts {
		if node := h.node(); node != nil {
			term = max(term, node.State().Term)
		}
	}
	return term
}

// shuffled returns the hosts in random order.
func (w *world) shuffled() []*host {
	hosts := slices.Clone(w.hosts)
	w.random.Shuffle(len(hosts), func(i, j int) { hosts[i], hosts[j] = hosts[j], hosts[i] })
	return hosts
}

// leaderFirst returns the leader, or any host if there is none, and the others in random order.
func (w *world) leaderFirst() (leader *host, others []*host) {
	hosts := w.shuffled()
	leader = cmp.Or(w.leader(), hosts[0])
	return leader, slices.DeleteFunc(hosts, func(h *host) bool { return h == leader })
}

// upTo returns a random time below limit.
func (w *world) upTo(limit time.Duration) time.Duration {
	return time.Duration(w.random.Int64N(int64(limit)))
}

// eventually polls until a condition holds, and reports whether that was within limit.
func eventually(limit time.Duration, holds func() bool) bool {
	deadline := time.Now().Add(limit)
	for !holds() {
		if reached(deadline) {
			return false
		}
		time.Sleep(10 * time.Millisecond)
	}
	return true
}

// require is eventually for a condition that the test depends on.
func (w *world) require(what string, limit time.Duration, holds func() bool) {
	w.t.Helper()
	if !eventually(limit, holds) {
		w.t.Fatalf("waited %s in vain until %s", limit, what)
	}
}
