// Package cluster replicates the ledger with Raft, and lets any node change it
// ([Cluster.Propose]) or read it linearizably ([Cluster.Read]).
//
// Nodes talk over one port, in mutual TLS. It carries Raft's own connections and
// this package's calls: proposals, read rounds, pulses, probes and joins.
package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/datadir"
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
	// electionTimeout is Raft's own. Most leaders are replaced sooner: see watch.go.
	electionTimeout = 750 * time.Millisecond
	// maxElectionTimeout is how far a slow disk can stretch it for a candidate.
	maxElectionTimeout = 6 * time.Second
	// callTimeout is how long a peer may show no progress.
	callTimeout = 2 * time.Second
)

// Config describes one node.
type Config struct {
	Name string
	// Listener accepts the other nodes, which reach it at Address.
	Listener net.Listener
	Address  string
	// Dial connects to another node. It is a net.Dialer's if nil.
	Dial   func(ctx context.Context, network, address string) (net.Conn, error)
	Join   []string
	Expect int
	// Licenses is the limit of a new cluster.
	Licenses int
	// SnapshotEntries is the most log entries that pass between snapshots.
	SnapshotEntries uint64
	// HoldFormat, if set, keeps the ledger's format from rising past it while this node
	// is a member, so that an upgrade can still be rolled back. It never lowers the format.
	HoldFormat int
	Secret     secret.Secret
	// Project and Version are shown to the other nodes.
	Project, Version string
	// Datastore, if set, returns what the nodes' datastores must have in common.
	Datastore func(context.Context) (fingerprint string, known bool)
	// Reload, if set, is called when an operator asks any member for a reload.
	Reload func(context.Context) (warnings []string, err error)
	// WallClock dates the history. It is time.Now if nil.
	WallClock func() time.Time
	Metrics   *metrics.Metrics
	Logger    *slog.Logger
}

// Cluster is this node's part in one.
type Cluster struct {
	config  Config
	log     *slog.Logger
	store   *datadir.Dir
	network *network
	inbox   *inbox
	replica *replica

	// consensus is nil until this node knows which cluster it belongs to.
	consensus atomic.Pointer[consensus]
	leader    atomic.Pointer[leaderView]
	// leaderTerm is the last term in which this node could act as leader.
	leaderTerm atomic.Pointer[leaderTerm]
	// campaignTerm is the last term in which this node set out to replace a lost leader.
	campaignTerm atomic.Uint64

	proposals     chan *proposal
	reads         *rounds[fsm.Time]
	confirmations *rounds[readPoint]
	pulsesMu      sync.Mutex
	pulses        map[peer]*rounds[pulse]
	// seen is the latest ledger time that a leader has told this node.
	seen           atomic.Int64
	project        atomic.Pointer[string]
	projectsDiffer atomic.Bool
	sameDatastore  atomic.Bool
	// changingMembers lets one change of membership, or of the format, be decided at a time.
	changingMembers lock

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
	if config.Dial == nil {
		config.Dial = dialer.DialContext
	}
	c := &Cluster{
		config: config, log: config.Logger, store: (*datadir.Dir)(store),
		proposals: make(chan *proposal, maxBatch), pulses: map[peer]*rounds[pulse]{}, changingMembers: newLock(),
	}
	c.SetProject(config.Project)
	c.ctx, c.stop = context.WithCancelCause(c.store.Health())
	if err := c.store.Identify(config.Name); err != nil {
		return nil, err
	}
	c.replica = newReplica(config.Metrics, c.stop)
	var err error
	c.network, err = newNetwork(c.ctx, c.store, config, c.replica.format)
	if err != nil {
		return nil, err
	}
	c.inbox = newInbox(c.ctx, c.stop, c.store.Log())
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
	if c.store.Cluster() == "" {
		if err := c.discover(); err != nil {
			return err
		}
	}
	if err := c.startRaft(); err != nil {
		return err
	}
	c.tasks.Go(c.lead)
	c.tasks.Go(c.watchLeaders)
	c.tasks.Go(c.watchLoop)
	c.tasks.Go(c.compactLog)
	c.tasks.Go(c.surveyPeers)
	c.tasks.Go(c.requestTick)
	c.tasks.Go(c.announceGrants)
	c.tasks.Go(c.keepFormatCurrent)
	return c.stayEnrolled()
}

func (c *Cluster) raftConfig() *raft.Config {
	config := raft.DefaultConfig()
	config.LocalID = c.store.ID()
	config.Logger = newRaftLogger(c.log)
	config.HeartbeatTimeout, config.ElectionTimeout, config.LeaderLeaseTimeout = electionTimeout, electionTimeout, electionTimeout
	config.BatchApplyCh = true
	// compactLog takes the snapshots and trims the log.
	config.SnapshotInterval = 24 * time.Hour
	config.SnapshotThreshold, config.TrailingLogs = math.MaxUint64, math.MaxUint64
	config.NoLegacyTelemetry = true
	return config
}

func (c *Cluster) startRaft() error {
	logs := timedLog{c.store.Log(), c.config.Metrics.Fsyncs}
	config := c.raftConfig()
	transport := newTransport(c.network, c.inbox, config.Logger, c.stillReplicating)
	context.AfterFunc(c.ctx, func() { _ = transport.Close() })
	r, err := raft.NewRaft(config, c.replica, logs, haltingVotes{c.store.Votes()}, c.store.Snapshots(), transport)
	if err != nil {
		return fmt.Errorf("opening the ledger in %s: %w", c.store.Path(), err)
	}
	c.inbox.raft = r
	c.consensus.Store(&consensus{Raft: r, transport: transport})
	c.tasks.Go(func() { c.inbox.receive(transport.NetworkTransport) })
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
