package cluster

import (
	"context"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/datadir"
)

// inbox hands messages to Raft's loop: those of other nodes, and those that this
// node makes up. One is inside at a time, so whoever holds the turn can look at
// Raft's state and know that no other message changes it meanwhile.
type inbox struct {
	ctx    context.Context
	fail   func(error)
	log    *datadir.Log
	toRaft chan raft.RPC
	// raft is set before the first message.
	raft *raft.Raft

	turn lock
	// snapshotting is held while a snapshot is taken or installed. The library lets
	// the two overlap, and may then take the older one for its latest.
	snapshotting lock
	// announcement is a commit that a read has learnt of before Raft has.
	announcement atomic.Pointer[raft.AppendEntriesRequest]
	// stalled is set while Raft's loop takes no message.
	stalled atomic.Bool
}

func newInbox(ctx context.Context, fail func(error), log *datadir.Log) *inbox {
	return &inbox{ctx: ctx, fail: fail, log: log, toRaft: make(chan raft.RPC), turn: newLock(), snapshotting: newLock()}
}

// receive passes on what other nodes send, until the node stops.
func (in *inbox) receive(from *raft.NetworkTransport) {
	from.SetHeartbeatHandler(in.receiveHeartbeat)
	for {
		select {
		case rpc := <-from.Consumer():
			in.dispatch(rpc)
		case <-in.ctx.Done():
			return
		}
	}
}

// receiveHeartbeat answers for a loop that is busy writing, unless it has stalled.
// The leader would otherwise take slow disks for a lost majority, and step down.
// Nothing rests on the answer but that, and a heartbeat of the same term changes nothing.
func (in *inbox) receiveHeartbeat(rpc raft.RPC) {
	term := in.raft.CurrentTerm()
	if in.turn.isHeld() && !in.stalled.Load() && rpc.Command.(*raft.AppendEntriesRequest).Term == term {
		rpc.Respond(&raft.AppendEntriesResponse{Term: term, Success: true}, nil)
		return
	}
	in.dispatch(rpc)
}

func (in *inbox) dispatch(rpc raft.RPC) {
	switch req := rpc.Command.(type) {
	case *raft.InstallSnapshotRequest:
		go func() { rpc.RespChan <- in.receiveSnapshot(req, rpc.Reader) }()
	case *raft.AppendEntriesRequest:
		in.inTurn(in.ctx, func() {
			in.correct(req)
			rpc.RespChan <- in.ask(raft.RPC{Command: req})
			in.repeatAnnouncement()
		})
	default:
		in.inTurn(in.ctx, func() { rpc.RespChan <- in.ask(rpc) })
	}
}

// inTurn runs work once no other message is inside Raft, or not at all if ctx ends first.
func (in *inbox) inTurn(ctx context.Context, work func()) {
	if err := in.turn.acquire(ctx); err != nil {
		return
	}
	defer in.turn.release()
	work()
}

// ask gives Raft a message and waits for its answer. The caller holds the turn.
func (in *inbox) ask(rpc raft.RPC) raft.RPCResponse {
	answer := make(chan raft.RPCResponse, 1)
	rpc.RespChan = answer
	select {
	case in.toRaft <- rpc:
	case <-in.ctx.Done():
	}
	select {
	case response := <-answer:
		return response
	case <-in.ctx.Done():
		return raft.RPCResponse{Error: in.ctx.Err()}
	}
}

// correct changes an append where the library would misjudge it.
func (in *inbox) correct(req *raft.AppendEntriesRequest) {
	// The library would commit up to its own last entry, even one past those that
	// this request has shown to match the leader's.
	req.LeaderCommitIndex = min(req.LeaderCommitIndex, req.PrevLogEntry+uint64(len(req.Entries)))

	// The library refuses an append that starts inside its snapshot, since it cannot
	// compare those entries, and may then be sent one snapshot after another. But
	// they are committed, so every leader's match: leave out both them and the check.
	snapshot, _ := in.log.Snapshot()
	loaded := min(snapshot.Index, in.raft.AppliedIndex()) // Raft passes over a damaged snapshot.
	if req.PrevLogEntry <= loaded {
		covered := min(loaded-req.PrevLogEntry, uint64(len(req.Entries)))
		req.Entries = req.Entries[covered:]
		req.PrevLogEntry, req.PrevLogTerm = 0, 0
	}
}

// announce tells Raft of a read point, now or as soon as its entry has arrived.
//
// A follower would hear of the commit only with the leader's next append, which
// on a quiet cluster takes 50 to 100 ms. But the point says just what that append
// would: in this term, this entry is committed. So it is handed to Raft as one,
// and Raft checks it like any other.
func (in *inbox) announce(ctx context.Context, leader peer, point readPoint) {
	in.announcement.Store(&raft.AppendEntriesRequest{
		RPCHeader: headerFrom(leader), Term: point.Term,
		PrevLogEntry: point.Index, PrevLogTerm: point.Term, LeaderCommitIndex: point.Index,
	})
	in.inTurn(ctx, in.repeatAnnouncement)
}

func (in *inbox) repeatAnnouncement() {
	req := in.announcement.Load()
	if req == nil || !in.log.Holds(datadir.Position{Term: req.PrevLogTerm, Index: req.PrevLogEntry}) {
		return
	}
	in.announcement.CompareAndSwap(req, nil)
	if in.raft.CommitIndex() < req.LeaderCommitIndex {
		in.ask(raft.RPC{Command: req})
	}
}

func headerFrom(p peer) raft.RPCHeader {
	return raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, ID: []byte(p.id), Addr: []byte(p.address)}
}
