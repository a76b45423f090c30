package cluster

import (
	"errors"
	"io"
	"math"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/wait"
)

const (
	// redialPause is how soon replication notices that a follower is back.
	redialPause = 100 * time.Millisecond
	// briefAbsence is how long a follower may fail before it counts as away.
	briefAbsence = 500 * time.Millisecond
	// maxAppendBytes bounds what one append carries, unless a single entry is larger.
	maxAppendBytes = 256 << 10
)

var errStalled = errors.New("this node's Raft loop is stalled")

// transport is the library's network transport, bent around its known defects.
// This is the sending half; what arrives goes through the inbox.
type transport struct {
	*raft.NetworkTransport
	network *network
	inbox   *inbox
	log     hclog.Logger
	// wanted reports whether this node still leads that peer in that term.
	wanted func(to peer, term uint64) bool

	mu    sync.Mutex
	needs map[peer]need
}

// need is the oldest entry that the leader of a term must keep for a follower.
type need struct{ term, index uint64 }

var (
	_ raft.WithPreVote = (*transport)(nil)
	_ raft.WithClose   = (*transport)(nil)
)

func newTransport(n *network, inbox *inbox, logger hclog.Logger, wanted func(peer, uint64) bool) *transport {
	library := raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
		Stream: stream{n}, Logger: logger, MaxPool: 2, MsgpackUseNewTimeFormat: true,
		Timeout:         0, // The connections keep their own deadlines.
		MaxRPCsInFlight: 1, // A pipeline can stall for good (hashicorp/raft#612).
	})
	return &transport{NetworkTransport: library, network: n, inbox: inbox, log: logger, wanted: wanted, needs: map[peer]need{}}
}

// SetHeartbeatHandler declines the library's fast path, which changes the term behind the
// main loop's back and can make ledgers diverge (hashicorp/raft#695).
func (*transport) SetHeartbeatHandler(func(raft.RPC)) {}

func (t *transport) Consumer() <-chan raft.RPC { return t.inbox.toRaft }

// AppendEntries keeps trying for the library, whose own back-off would leave a
// returning follower without entries for up to ten seconds. Heartbeats do fail:
// that is how a leader learns that it is cut off.
func (t *transport) AppendEntries(id raft.ServerID, address raft.ServerAddress, req *raft.AppendEntriesRequest, res *raft.AppendEntriesResponse) error {
	to := peer{id, address}
	if req.PrevLogEntry == 0 && len(req.Entries) == 0 {
		return t.appendOnce(to, req, res)
	}
	// The library looks at the request afterwards, and goes on from the last entry left in it.
	req.Entries = prefixWithin(req.Entries, maxAppendBytes, func(entry *raft.Log) int { return len(entry.Data) })
	began := time.Now()
	for {
		err := t.appendOnce(to, req, res)
		if err == nil {
			t.keepFor(to, need{term: req.Term, index: min(req.PrevLogEntry, res.LastLog)})
			return nil
		}
		if !t.tryAgain(to, req.Term, began) {
			return err
		}
		if time.Since(began) > briefAbsence {
			t.keepNothingFor(to)
			t.log.Warn("a follower is not taking entries", "follower", nameOf(id), "index", req.PrevLogEntry+1, "error", err)
		}
	}
}

// appendOnce sends nothing for a stalled leader. The library's heartbeats do not
// pass through its loop, and would keep the followers loyal while nothing commits.
func (t *transport) appendOnce(to peer, req *raft.AppendEntriesRequest, res *raft.AppendEntriesResponse) error {
	if t.inbox.stalled.Load() {
		return errStalled
	}
	return t.NetworkTransport.AppendEntries(to.id, route(to.id, to.address), req, res)
}

// InstallSnapshot cannot send its stream twice, so it waits for the follower first.
func (t *transport) InstallSnapshot(id raft.ServerID, address raft.ServerAddress, req *raft.InstallSnapshotRequest, res *raft.InstallSnapshotResponse, data io.Reader) error {
	to, began := peer{id, address}, time.Now()
	for err := t.network.reach(to); err != nil; err = t.network.reach(to) {
		if !t.tryAgain(to, req.Term, began) {
			return err
		}
	}
	t.log.Info("sending a snapshot", "follower", nameOf(id), "index", req.LastLogIndex, "bytes", req.Size)
	t.keepFor(to, need{term: req.Term, index: req.LastLogIndex})
	err := t.NetworkTransport.InstallSnapshot(id, route(id, address), req, res, data)
	if err != nil {
		t.keepNothingFor(to)
	}
	return err
}

// tryAgain pauses for as long as the attempts have taken, up to redialPause, so
// that one broken connection costs next to nothing.
func (t *transport) tryAgain(to peer, term uint64, began time.Time) bool {
	pause := min(max(time.Since(began), time.Millisecond), redialPause)
	return wait.For(t.network.ctx, pause) && t.wanted(to, term)
}

func (t *transport) keepFor(follower peer, n need) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.needs[follower] = n
}

func (t *transport) keepNothingFor(follower peer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.needs, follower)
}

// oldestNeeded returns the oldest entry that a follower still needs, of those that answer.
func (t *transport) oldestNeeded() uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	oldest := uint64(math.MaxUint64)
	for follower, n := range t.needs {
		if t.wanted(follower, n.term) {
			oldest = min(oldest, n.index)
		}
	}
	return oldest
}

func (t *transport) RequestVote(id raft.ServerID, address raft.ServerAddress, req *raft.RequestVoteRequest, res *raft.RequestVoteResponse) error {
	return pastStaleConns(func() error { return t.NetworkTransport.RequestVote(id, route(id, address), req, res) })
}

func (t *transport) RequestPreVote(id raft.ServerID, address raft.ServerAddress, req *raft.RequestPreVoteRequest, res *raft.RequestPreVoteResponse) error {
	return pastStaleConns(func() error { return t.NetworkTransport.RequestPreVote(id, route(id, address), req, res) })
}

// pastStaleConns keeps an election from being lost to the pooled connections
// that a voter's last restart broke.
func pastStaleConns(ask func() error) (err error) {
	for range 3 {
		err = ask()
		if err == nil {
			break
		}
	}
	return err
}

func (t *transport) TimeoutNow(id raft.ServerID, address raft.ServerAddress, req *raft.TimeoutNowRequest, res *raft.TimeoutNowResponse) error {
	return t.NetworkTransport.TimeoutNow(id, route(id, address), req, res)
}
