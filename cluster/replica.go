package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/metrics"
)

// replica is where the ledger meets Raft. The library calls it from one goroutine.
type replica struct {
	ledger  *fsm.Ledger
	metrics *metrics.Metrics
	fail    func(error)
	// halted is set by an entry that this version cannot read. Nothing after it
	// may be applied, or get into a snapshot.
	halted error
	// ledTerm is the last term that this process led. Counting releases only in
	// its own terms counts each once in the cluster, and never on a replay.
	ledTerm atomic.Uint64
	// inForce is the ledger's format, for those who must not wait for the ledger's lock.
	inForce atomic.Int64

	waiters waiters
	// lineServed is signalled when an entry that this node led has granted a lease to a waiter.
	lineServed chan struct{}

	mu       sync.Mutex
	now      fsm.Time
	nowSince time.Time
	advanced chan struct{} // closed when the index moves; nil while nobody waits
}

var _ raft.ConfigurationStore = (*replica)(nil)

func newReplica(m *metrics.Metrics, fail func(error)) *replica {
	return &replica{ledger: fsm.New(), metrics: m, fail: fail, nowSince: time.Now(), lineServed: make(chan struct{}, 1)}
}

// Apply returns an fsm.Receipt.
func (r *replica) Apply(log *raft.Log) any {
	entry, err := fsm.DecodeEntry(log.Data)
	if err != nil && r.halted == nil {
		r.halted = fmt.Errorf("log index %d: %w", log.Index, err)
		r.fail(r.halted)
	}
	if r.halted != nil {
		return fsm.Receipt{Void: true}
	}
	receipt := r.ledger.Apply(log.Index, log.Term, entry)
	if slices.ContainsFunc(entry.Commands, mayAddOrRemovePools) {
		r.trackPools()
	}
	if log.Term == r.ledTerm.Load() {
		for reason, count := range receipt.Released {
			if count > 0 {
				r.metrics.Releases.WithLabelValues(fsm.Reason(reason).String()).Add(float64(count))
			}
		}
		r.noteLeaseChanges(receipt.LeaseChanges)
	}
	r.advance()
	r.waiters.wake(receipt.LeaseChanges)
	return receipt
}

func mayAddOrRemovePools(c fsm.Command) bool {
	return c.SetPool != nil || c.RemovePool != nil || c.Restore != nil
}

func (r *replica) trackPools() { r.metrics.Pools.Track(r.ledger.Pools()) }

func (r *replica) noteLeaseChanges(changes []fsm.LeaseChange) {
	for _, change := range changes {
		r.metrics.Pools.Count(change)
		if change.Waited > 0 {
			signal(r.lineServed)
		}
	}
}

// StoreConfiguration keeps the ledger's index moving with the commit index,
// which reads wait for.
func (r *replica) StoreConfiguration(index uint64, _ raft.Configuration) {
	if r.halted == nil {
		r.ledger.Skip(index)
		r.advance()
	}
}

func (r *replica) Snapshot() (raft.FSMSnapshot, error) {
	return snapshot{r.ledger.Snapshot(), r.metrics.Snapshots}, r.halted
}

func (r *replica) Restore(source io.ReadCloser) error {
	defer r.waiters.wakeAll()
	defer r.advance()
	defer r.trackPools()
	return r.ledger.Restore(source)
}

type snapshot struct {
	*fsm.Snapshot
	durations prometheus.Histogram
}

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	defer prometheus.NewTimer(s.durations).ObserveDuration()
	if _, err := s.Write(sink); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshot) Release() {}

func (r *replica) advance() {
	r.inForce.Store(int64(r.ledger.Format()))
	now := r.ledger.Summary().Now
	r.mu.Lock()
	defer r.mu.Unlock()
	if now != r.now {
		r.now, r.nowSince = now, time.Now()
	}
	if r.advanced != nil {
		close(r.advanced)
		r.advanced = nil
	}
}

// lastStamp returns the ledger's time and when this node learnt it.
func (r *replica) lastStamp() (fsm.Time, time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.now, r.nowSince
}

func (r *replica) format() int { return max(fsm.Format, int(r.inForce.Load())) }

func (r *replica) index() uint64 { return r.ledger.Summary().Index }

// reach waits until the ledger holds the entry at index.
func (r *replica) reach(ctx context.Context, index uint64) error {
	for {
		r.mu.Lock()
		if r.advanced == nil {
			r.advanced = make(chan struct{})
		}
		advanced := r.advanced
		r.mu.Unlock()
		if r.index() >= index {
			return nil
		}
		select {
		case <-advanced:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
