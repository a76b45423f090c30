package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/datadir"
	"github.com/seatgate/seatgate/internal/waitlist"
)

const (
	// maxIdle is how many spare connections are kept in each lane.
	maxIdle = 4
	// maxStrangers is how many handshakes may be unfinished. One more ends the oldest.
	maxStrangers = 256
)

// memberName is the TLS server name of a call to a member, rather than to whichever
// node has the address. It is all that a node with another secret learns.
const memberName = "member.seatgate.invalid"

// dialer probes an idle connection early. A peer that restarts while it owes an
// answer would otherwise not be missed for 15 s.
var dialer = net.Dialer{KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: callTimeout, Interval: callTimeout, Count: 10}}

// peer is a node to call. Without an id it is whichever node has the address.
type peer struct {
	id      raft.ServerID
	address raft.ServerAddress
}

func peerOf(s raft.Server) peer { return peer{s.ID, s.Address} }

// lane is a set of spare connections. Pulses have their own, so that they never have
// to dial because other calls are under way. A leader that has stopped accepting
// connections would otherwise be taken for dead by followers that it still serves.
type lane struct {
	to     peer
	pulses bool
}

// network is the node-to-node port. A connection carries one call at a time:
// callers batch, so few are ever needed.
type network struct {
	ctx      context.Context
	store    *datadir.Dir
	listener net.Listener
	connect  func(ctx context.Context, network, address string) (net.Conn, error)
	address  string
	tls      *tls.Config
	log      *slog.Logger
	complain rate.Sometimes
	// format returns the one in force in this node's ledger.
	format func() int

	// strangers has the callers that have yet to prove that they know the secret.
	strangers waitlist.List
	// raftConns has the accepted connections that are for the Raft library.
	raftConns chan net.Conn
	// hungUp is signalled when one of those ends, as they do when a leader's process dies.
	hungUp chan struct{}
	// seeker is the last caller that expected an earlier node of this name here.
	seeker atomic.Pointer[hello]
	// metStranger is set once a caller with another secret has expected a member here.
	metStranger atomic.Bool

	mu       sync.Mutex
	idle     map[lane][]net.Conn
	received map[raft.ServerAddress]*atomic.Uint64
}

func newNetwork(ctx context.Context, store *datadir.Dir, config Config, format func() int) (*network, error) {
	tlsConfig, err := newTLSConfig(config.Secret)
	return &network{
		ctx: ctx, store: store, listener: config.Listener, connect: config.Dial, address: config.Address, format: format,
		tls: tlsConfig, log: config.Logger, complain: rate.Sometimes{Interval: 10 * time.Second},
		strangers: waitlist.List{MaxEntries: maxStrangers}, raftConns: make(chan net.Conn), hungUp: make(chan struct{}, 1),
		idle: map[lane][]net.Conn{}, received: map[raft.ServerAddress]*atomic.Uint64{},
	}, err
}

// dial connects to a peer and greets it.
func (n *network) dial(ctx context.Context, to peer, forRaft bool) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	plain, err := n.connect(ctx, "tcp", string(to.address))
	if err != nil {
		return nil, err
	}
	config := n.tls.Clone()
	if to.id != "" {
		config.ServerName = memberName
	}
	dialed := &dialedConn{Conn: plain, reachable: func() bool { return n.reach(to) == nil }}
	conn := newSecureConn(n.ctx, tls.Client(dialed, config))
	greeting := &hello{Raft: forRaft, Cluster: n.store.Cluster(), To: to.id, From: n.address, Reads: fsm.NewestFormat()}
	res, err := exchange(ctx, conn, greeting)
	if err != nil {
		return nil, err
	}
	if !forRaft {
		return conn, nil
	}
	// The first release would store a snapshot that it cannot read, and lose its own.
	if err := checkReader(string(to.address), res.Reads, n.format()); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return conn, nil
}

// reach makes the smallest call there is, which a peer answers without its disk.
func (n *network) reach(to peer) error {
	_, err := n.call(n.ctx, to, &request{Pulse: true})
	return err
}

// call makes one call. After an error the peer may or may not have acted on it.
func (n *network) call(ctx context.Context, to peer, req *request) (*response, error) {
	via := lane{to: to, pulses: req.Pulse}
	conn := n.takeIdle(via)
	if conn != nil {
		// A spare may date from before the peer's restart. Every call is safe to repeat.
		res, err := n.callOn(ctx, conn, via, req)
		if res != nil || ctx.Err() != nil || errors.Is(err, os.ErrDeadlineExceeded) {
			return res, err
		}
	}
	conn, err := n.dial(ctx, to, false)
	if err != nil {
		return nil, err
	}
	return n.callOn(ctx, conn, via, req)
}

func (n *network) callOn(ctx context.Context, conn net.Conn, via lane, req *request) (*response, error) {
	res, err := exchange(ctx, conn, req)
	n.mu.Lock()
	defer n.mu.Unlock()
	switch {
	case res == nil:
		// The spares are no healthier than the connection that has just failed.
		for _, spare := range n.idle[via] {
			_ = spare.Close()
		}
		delete(n.idle, via)
	case err == nil && len(n.idle[via]) < maxIdle:
		n.idle[via] = append(n.idle[via], conn)
	default:
		_ = conn.Close()
	}
	return res, err
}

func (n *network) takeIdle(via lane) net.Conn {
	n.mu.Lock()
	defer n.mu.Unlock()
	spares := n.idle[via]
	if len(spares) == 0 {
		return nil
	}
	n.idle[via] = spares[:len(spares)-1]
	return spares[len(spares)-1]
}

// exchange sends a message and reads its answer. Any error closes the
// connection; a refusal by the peer comes with its response.
func exchange[M hello | request](ctx context.Context, conn net.Conn, message *M) (res *response, err error) {
	keep := context.AfterFunc(ctx, func() { _ = conn.Close() })
	err = writeFrame(conn, message)
	if err == nil {
		res, err = readFrame[response](conn)
	}
	stillOpen := keep()
	switch {
	case !stillOpen:
		res, err = nil, ctx.Err()
	case err != nil:
		res = nil
	case res.Error != "":
		err = errors.New(res.Error)
	}
	if err != nil {
		_ = conn.Close()
	}
	return res, err
}
