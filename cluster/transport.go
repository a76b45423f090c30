package cluster

import (
	"context"
	"io"
	"net"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/wait"
)

// redialPause is how soon replication notices that a follower is back.
const redialPause = 100 * time.Millisecond

// transport is the library's network transport, bent around its known defects.
type transport struct {
	*raft.NetworkTransport
	network *network
	inbox   chan raft.RPC
	// wanted reports whether this node still leads that peer in that term.
	wanted func(to peer, term uint64) bool
}

var (
	_ raft.WithPreVote = (*transport)(nil)
	_ raft.WithClose   = (*transport)(nil)
)

func newTransport(n *network, logger hclog.Logger, wanted func(peer, uint64) bool) *transport {
	t := &transport{network: n, inbox: make(chan raft.RPC), wanted: wanted}
	t.NetworkTransport = raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
		Stream: stream{n}, Logger: logger, MaxPool: 2, Timeout: callTimeout, MsgpackUseNewTimeFormat: true,
		MaxRPCsInFlight: 1, // a pipeline can stall for good (hashicorp/raft#612)
	})
	go t.forward()
	return t
}

// SetHeartbeatHandler declines the fast path, which changes the term behind the
// main loop's back and can make ledgers diverge (hashicorp/raft#695).
func (*transport) SetHeartbeatHandler(func(raft.RPC)) {}

func (t *transport) Consumer() <-chan raft.RPC { return t.inbox }

func (t *transport) forward() {
	for {
		select {
		case rpc := <-t.NetworkTransport.Consumer():
			// The library would commit up to its own last entry, even one past
			// those that this request has shown to match the leader's.
			if req, ok := rpc.Command.(*raft.AppendEntriesRequest); ok {
				req.LeaderCommitIndex = min(req.LeaderCommitIndex, req.PrevLogEntry+uint64(len(req.Entries)))
			}
			t.deliver(t.network.ctx, rpc)
		case <-t.network.ctx.Done():
			return
		}
	}
}

func (t *transport) deliver(ctx context.Context, rpc raft.RPC) {
	select {
	case t.inbox <- rpc:
	case <-ctx.Done():
	}
}

// inject hands Raft a message as if the given peer had sent it.
func (t *transport) inject(ctx context.Context, message raft.WithRPCHeader) {
	t.deliver(ctx, raft.RPC{Command: message, RespChan: make(chan raft.RPCResponse, 1)})
}

func headerFrom(p peer) raft.RPCHeader {
	return raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, ID: []byte(p.id), Addr: []byte(p.address)}
}

// AppendEntries keeps trying for the library, whose own back-off would leave a
// returning follower without entries for up to ten seconds. Heartbeats do fail:
// that is how a leader learns that it is cut off.
func (t *transport) AppendEntries(id raft.ServerID, address raft.ServerAddress, req *raft.AppendEntriesRequest, res *raft.AppendEntriesResponse) error {
	if err := t.network.ctx.Err(); err != nil {
		return err // a failed node falls silent, even if Raft is too stuck to shut down
	}
	heartbeat := req.PrevLogEntry == 0 && len(req.Entries) == 0
	for {
		err := t.NetworkTransport.AppendEntries(id, route(id, address), req, res)
		if err == nil || heartbeat || !t.tryAgain(peer{id, address}, req.Term) {
			return err
		}
	}
}

// InstallSnapshot cannot send its stream twice, so it waits for the follower first.
func (t *transport) InstallSnapshot(id raft.ServerID, address raft.ServerAddress, req *raft.InstallSnapshotRequest, res *raft.InstallSnapshotResponse, data io.Reader) error {
	for {
		_, err := t.network.call(t.network.ctx, peer{id, address}, &request{Term: true})
		if err == nil {
			return t.NetworkTransport.InstallSnapshot(id, route(id, address), req, res, data)
		}
		if !t.tryAgain(peer{id, address}, req.Term) {
			return err
		}
	}
}

func (t *transport) tryAgain(to peer, term uint64) bool {
	return wait.For(t.network.ctx, redialPause) && t.wanted(to, term)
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
		if err = ask(); err == nil {
			break
		}
	}
	return err
}

func (t *transport) TimeoutNow(id raft.ServerID, address raft.ServerAddress, req *raft.TimeoutNowRequest, res *raft.TimeoutNowResponse) error {
	return t.NetworkTransport.TimeoutNow(id, route(id, address), req, res)
}

// route carries the intended receiver through the library to stream.Dial.
func route(id raft.ServerID, address raft.ServerAddress) raft.ServerAddress {
	return address + " " + raft.ServerAddress(id)
}

// stream is the network as the library's transport sees it.
type stream struct{ *network }

func (s stream) Dial(route raft.ServerAddress, _ time.Duration) (net.Conn, error) {
	address, id, _ := strings.Cut(string(route), " ")
	return s.dial(s.ctx, peer{raft.ServerID(id), raft.ServerAddress(address)}, true)
}

func (s stream) Accept() (net.Conn, error) {
	select {
	case conn := <-s.raftConns:
		return conn, nil
	case <-s.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (stream) Close() error     { return nil }
func (s stream) Addr() net.Addr { return advertised(s.address) }

// advertised is an address that may be a DNS name.
type advertised string

func (advertised) Network() string  { return "tcp" }
func (a advertised) String() string { return string(a) }
