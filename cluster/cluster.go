// Package cluster replicates the ledger with Raft, and lets any node change it
// ([Cluster.Propose]) or read it linearizably ([Cluster.Read]).
//
// Nodes talk over one port, in mutual TLS. It carries Raft's own connections and
// this package's calls: proposals, read rounds, probes and joins.
package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/secret"
	"github.com/seatgate/seatgate/metrics"
)

// ErrUnavailable means that no quorum answered in time. A command that failed
// with it may still have been applied.
var ErrUnavailable = errors.New("the cluster has no quorum")

const (
	// patience is how long a request waits for a leader.
	patience = 5 * time.Second
	// retryPause separates attempts when nothing signals a better moment.
	retryPause = 25 * time.Millisecond
	// electionTimeout is well above an fsync, which heartbeats queue behind.
	electionTimeout = 750 * time.Millisecond
	// callTimeout bounds one exchange with a peer.
	callTimeout = 2 * time.Second
)

// Config describes one node.
type Config struct {
	Name string
	// Listener accepts the other nodes, which reach it at Address.
	Listener net.Listener
	Address  string
	Join     []string
	Expect   int
	// Licenses is the limit of a new cluster.
	Licenses int
	// SnapshotEntries is how many log entries pass between snapshots.
	SnapshotEntries uint64
	Secret          secret.Secret
	// Project and Version are shown to the other nodes.
	Project, Version string
	// Datastore, if set, returns what the nodes' datastores must have in common.
	Datastore func(context.Context) (fingerprint string, known bool)
	// WallClock dates the history. It is time.Now if nil.
	WallClock func() time.Time
	Metrics   *metrics.Metrics
	Logger    *slog.Logger
}

// Cluster is this node's part in one.
type Cluster struct {
	config  Config
	log     *slog.Logger
	store   *Store
	network *network
	replica *replica

	// consensus is nil until this node knows which cluster it belongs to.
	consensus atomic.Pointer[consensus]
	leader    atomic.Pointer[leaderView]
	// office is set from the time this node may act as leader in some term.
	office atomic.Pointer[office]

	proposals     chan *proposal
	reads         *rounds[fsm.Time]
	confirmations *rounds[readPoint]
	termCalls     sync.Map // peer to *rounds[uint64]
	// seen is the latest ledger time that a leader has told this node.
	seen           atomic.Int64
	projectsDiffer atomic.Bool
	sameDatastore  atomic.Bool
	// admitting lets one change of membership be decided at a time.
	admitting sync.Mutex

	ctx   context.Context
	stop  context.CancelCauseFunc
	tasks sync.WaitGroup
}

// consensus is the running Raft library.
type consensus struct {
	*raft.Raft
	transport *transport
}

// Start returns at once, and joins or forms the cluster in the background.
func Start(store *Store, config Config) (*Cluster, error) {
	if config.WallClock == nil {
		config.WallClock = time.Now
	}
	c := &Cluster{config: config, log: config.Logger, store: store, proposals: make(chan *proposal, maxBatch)}
	c.ctx, c.stop = context.WithCancelCause(context.Background())
	if err := store.identify(config.Name); err != nil {
		return nil, err
	}
	var err error
	if c.network, err = newNetwork(c.ctx, store, config); err != nil {
		return nil, err
	}
	c.replica = newReplica(config.Metrics, c.stop)
	c.leader.Store(newLeaderView(c.ctx, peer{}))
	c.reads = newRounds(c.readRound)
	c.confirmations = newRounds(c.confirmRound)

	c.tasks.Go(func() { c.network.serve(c.answer) })
	c.tasks.Go(func() { c.reads.run(c.ctx) })
	c.tasks.Go(func() { c.confirmations.run(c.ctx) })
	c.tasks.Go(c.sendProposals)
	c.tasks.Go(func() { c.stop(c.participate()) })
	return c, nil
}

// participate runs until the node stops or can no longer be a member.
func (c *Cluster) participate() error {
	if c.store.clusterID() == "" {
		if err := c.discover(); err != nil {
			return err
		}
	}
	if err := c.startRaft(); err != nil {
		return err
	}
	c.tasks.Go(c.lead)
	c.tasks.Go(c.watchLeader)
	c.tasks.Go(c.surveyPeers)
	c.tasks.Go(c.requestTick)
	return c.stayEnrolled()
}

func (c *Cluster) raftConfig() *raft.Config {
	config := raft.DefaultConfig()
	config.LocalID = c.store.id
	config.Logger = newRaftLogger(c.log)
	config.HeartbeatTimeout, config.ElectionTimeout, config.LeaderLeaseTimeout = electionTimeout, electionTimeout, electionTimeout
	config.BatchApplyCh = true
	config.SnapshotInterval = time.Second
	config.SnapshotThreshold, config.TrailingLogs = c.config.SnapshotEntries, c.config.SnapshotEntries
	config.NoLegacyTelemetry = true
	return config
}

func (c *Cluster) startRaft() error {
	disk := &watchedStore{database: c.store.db, fsyncs: c.config.Metrics.Fsyncs, fail: c.stop}
	logs, err := raft.NewLogCache(512, disk)
	if err != nil {
		return err
	}
	config := c.raftConfig()
	transport := newTransport(c.network, config.Logger, c.stillReplicating)
	r, err := raft.NewRaft(config, c.replica, logs, disk, c.store.snapshots, transport)
	if err != nil {
		return fmt.Errorf("opening the ledger in %s: %w", c.store.dir, err)
	}
	c.consensus.Store(&consensus{Raft: r, transport: transport})
	c.followLeaders(r)
	return nil
}

// Ledger returns this node's replica. Call Read first for a current answer.
func (c *Cluster) Ledger() *fsm.Ledger { return c.replica.ledger }

// Failed is closed when the node cannot go on, and Err then says why.
func (c *Cluster) Failed() <-chan struct{} { return c.ctx.Done() }

// Err returns the reason for Failed.
func (c *Cluster) Err() error { return context.Cause(c.ctx) }

// Close hands over leadership, if this node has it, and stops.
func (c *Cluster) Close() error {
	c.handOver()
	c.stop(nil)
	err := c.config.Listener.Close()
	c.tasks.Wait()
	if r := c.consensus.Load(); r != nil {
		err = errors.Join(err, r.Shutdown().Error())
	}
	return err
}

// await waits for a future, which on its own may block forever around a shutdown.
func await(ctx context.Context, future raft.Future) error {
	done := make(chan error, 1)
	go func() { done <- future.Error() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
