package simulation

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/internal/datadir"
	"github.com/seatgate/seatgate/internal/secret"
	"github.com/seatgate/seatgate/metrics"
)

// host is a machine. Only the test's own goroutine changes one.
type host struct {
	name, address string
	// storage is what the next process will find on the disk.
	storage  storage
	syncTime atomic.Value // time.Duration
	process  atomic.Pointer[process]
	// off is set from a power loss until the next start.
	off bool
	// unwanted is set once its removal has been asked for.
	unwanted atomic.Bool
	// retired is set once the host has left the cluster for good.
	retired atomic.Bool
	// These hold when the latest successful read and write of its clients began.
	lastRead, lastWrite atomic.Pointer[time.Time]
}

func (h *host) String() string { return h.name }

// node returns the host's running node, or nil.
func (h *host) node() *cluster.Cluster {
	if p := h.process.Load(); !p.dead.Load() {
		return p.node.Load()
	}
	return nil
}

// process is one life of a node.
type process struct {
	world    *world
	host     *host
	listener *listener
	disk     *disk
	node     atomic.Pointer[cluster.Cluster] // nil until it has opened its data directory

	// awake is shut during a pause. Goroutines cannot be stopped from outside, so a
	// pause holds each of them at its next use of the network, the disk or the log.
	awake       gate
	diskAnswers gate
	diskFull    atomic.Bool
	// testified is the last entry that the process has reported as committed.
	testified atomic.Uint64

	// dead is set as a process begins to die, and buried is closed once its host has its disk back.
	dead     atomic.Bool
	buried   chan struct{}
	stopping chan struct{}
	stopped  chan struct{}
}

// start starts a process on a host that has none.
func (w *world) start(h *host, expect int) {
	if previous := h.process.Load(); previous != nil {
		<-previous.buried
	}
	w.trace.note("%s starts", h)
	p := &process{world: w, host: h, buried: make(chan struct{}), stopping: make(chan struct{}), stopped: make(chan struct{})}
	p.disk = &disk{process: p, storage: h.storage, writing: make(chan struct{}, 1)}
	p.listener = w.network.listen(p, h.address)
	config := cluster.Config{
		Name: h.name, Listener: p.listener, Address: h.address, Expect: expect,
		Dial:     func(ctx context.Context, _, address string) (net.Conn, error) { return w.network.dial(ctx, p, address) },
		Licenses: licenses, SnapshotEntries: w.snapshotEntries,
		Secret: must(secret.Parse(strings.Repeat("s", 32))), Metrics: metrics.New("simulation"), Logger: slog.New(traceHandler{process: p}),
	}
	for _, other := range w.hosts {
		config.Join = append(config.Join, other.address)
	}
	h.process.Store(p)
	h.off = false
	w.changed()
	w.running.Go(func() { p.run(config) })
}

// run is the process's main function.
func (p *process) run(config cluster.Config) {
	defer close(p.stopped)
	node, err := startNode(p.disk, config)
	if err != nil {
		p.exit(err)
		return
	}
	p.node.Store(node)
	select {
	case <-node.Failed():
		p.exit(node.Err())
	case <-p.stopping:
	}
	_ = node.Close() // After a death this only ends the goroutines.
}

func startNode(d *disk, config cluster.Config) (*cluster.Cluster, error) {
	dir, err := datadir.Open(d, dataPath)
	if err != nil {
		return nil, err
	}
	return cluster.Start((*cluster.Store)(dir), config)
}

// exit ends a process whose node cannot go on.
func (p *process) exit(cause error) {
	if p.dead.Load() {
		return
	}
	p.world.trace.note("%s exits: %v", p.host, cause)
	if !p.mayExit(cause) {
		p.world.t.Errorf("%s has exited without a reason to: %v", p.host, cause)
	}
	p.die()
}

// mayExit reports whether a fault in force explains the cause. A paused process
// counts as one with a hung disk, since its watchdog's timer runs on.
func (p *process) mayExit(cause error) bool {
	switch {
	case errors.Is(cause, datadir.ErrHung):
		return p.diskAnswers.isShut() || p.awake.isShut()
	case errors.Is(cause, syscall.ENOSPC):
		return p.diskFull.Load()
	}
	return p.host.unwanted.Load() && strings.Contains(cause.Error(), "no longer a member")
}

// die cuts the process off from its host, and lets its goroutines wind down unseen.
func (p *process) die() {
	p.testify()
	if p.dead.Swap(true) {
		<-p.buried
		return
	}
	defer close(p.buried)
	p.host.storage = p.disk.content()
	p.world.network.hangUp(p)
	p.awake.open()
	p.diskAnswers.open()
	p.stop()
}

func (p *process) stop() {
	select {
	case <-p.stopping:
	default:
		close(p.stopping)
	}
}

func (p *process) leads() bool {
	node := p.node.Load()
	return node != nil && node.State().IsLeader
}

// testify reports the entries that the node has applied, before its log loses them.
func (p *process) testify() {
	node := p.node.Load()
	if node == nil || p.dead.Load() {
		return
	}
	applied := node.Ledger().Summary().Index
	first, _ := p.disk.span()
	for index := max(p.testified.Swap(applied)+1, first); index <= applied; index++ {
		var entry raft.Log
		if p.disk.GetLog(index, &entry) != nil {
			continue // It came in a snapshot.
		}
		if err := p.world.history.noteCommitted(&entry); err != nil {
			p.world.t.Errorf("%s: %v", p.host, err)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
