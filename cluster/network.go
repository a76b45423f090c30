package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/internal/wait"
)

// maxIdle is how many spare connections are kept to each peer.
const maxIdle = 4

// memberName is the TLS server name of a call to a member, rather than to whichever
// node has the address. It is all that a node with another secret learns.
const memberName = "member.seatgate.invalid"

// peer is a node to call. Without an id it is whichever node has the address.
type peer struct {
	id      raft.ServerID
	address raft.ServerAddress
}

func peerOf(s raft.Server) peer { return peer{s.ID, s.Address} }

// network is the node-to-node port. A connection carries one call at a time:
// callers batch, so few are ever needed.
type network struct {
	ctx       context.Context
	store     *Store
	listener  net.Listener
	address   string
	tls       *tls.Config
	log       *slog.Logger
	complain  rate.Sometimes
	raftConns chan net.Conn
	// seeker is the last caller that expected an earlier node of this name here.
	seeker atomic.Pointer[hello]
	// metStranger is set once a caller with another secret has expected a member here.
	metStranger atomic.Bool

	mu   sync.Mutex
	idle map[peer][]net.Conn
}

func newNetwork(ctx context.Context, store *Store, config Config) (*network, error) {
	tlsConfig, err := newTLSConfig(config.Secret)
	return &network{
		ctx: ctx, store: store, listener: config.Listener, address: config.Address, tls: tlsConfig, log: config.Logger,
		complain: rate.Sometimes{Interval: 10 * time.Second}, raftConns: make(chan net.Conn), idle: map[peer][]net.Conn{},
	}, err
}

type answerer func(*request) (response, error)

func (n *network) serve(answer answerer) {
	for {
		conn, err := n.listener.Accept()
		if err == nil {
			go n.receive(tls.Server(conn, n.tls), answer)
		} else if !wait.For(n.ctx, retryPause) {
			return
		}
	}
}

func (n *network) receive(conn *tls.Conn, answer answerer) {
	greeting, err := n.welcome(conn)
	if err == nil && greeting.Raft {
		select {
		case n.raftConns <- conn:
			return
		case <-n.ctx.Done():
		case <-time.After(callTimeout):
		}
	}
	defer conn.Close()
	if err != nil || greeting.Raft {
		return
	}
	defer context.AfterFunc(n.ctx, func() { _ = conn.Close() })()
	for {
		req, err := readFrame[request](conn)
		if err != nil {
			return
		}
		res, err := answer(req)
		if err != nil {
			res = response{Error: err.Error()}
		}
		if writeFrame(conn, &res) != nil {
			return
		}
	}
}

func (n *network) welcome(conn *tls.Conn) (*hello, error) {
	_ = conn.SetDeadline(time.Now().Add(callTimeout)) // on a closed connection the next read fails anyway
	if err := conn.Handshake(); err != nil {
		var alert *net.OpError
		if errors.Is(err, errWrongSecret) || (errors.As(err, &alert) && alert.Op == "remote error") {
			if conn.ConnectionState().ServerName == memberName {
				n.metStranger.Store(true)
			}
			n.complain.Do(func() {
				n.log.Warn("refused a peer that does not share this node's secret", "from", conn.RemoteAddr().String())
			})
		}
		return nil, err
	}
	greeting, err := readFrame[hello](conn)
	if err != nil {
		return nil, err
	}
	if greeting.To != "" && (greeting.To != n.store.id || greeting.Cluster != n.store.clusterID()) {
		if nameOf(greeting.To) == nameOf(n.store.id) && !slices.Contains(n.store.former, greeting.Cluster) {
			n.seeker.Store(greeting)
			if mine := n.store.clusterID(); mine != "" && mine != greeting.Cluster {
				n.complain.Do(func() {
					n.log.Error("another cluster counts this node as a member; if it was wiped, wipe it again and start it with --join", "peer", greeting.From)
				})
			}
		}
		err := fmt.Errorf("%s is node %s, not member %s of that cluster", n.address, n.store.id, greeting.To)
		return nil, errors.Join(err, writeFrame(conn, &response{Error: err.Error()}))
	}
	return greeting, errors.Join(writeFrame(conn, &response{}), conn.SetDeadline(time.Time{}))
}

func (n *network) dial(ctx context.Context, to peer, forRaft bool) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	config := n.tls.Clone()
	if to.id != "" {
		config.ServerName = memberName
	}
	conn, err := (&tls.Dialer{Config: config}).DialContext(ctx, "tcp", string(to.address))
	if err != nil {
		return nil, err
	}
	if _, err := exchange(ctx, conn, &hello{Raft: forRaft, Cluster: n.store.clusterID(), To: to.id, From: n.address}); err != nil {
		return nil, err
	}
	return conn, nil
}

// call makes one call. After an error the peer may or may not have acted on it.
func (n *network) call(ctx context.Context, to peer, req *request) (*response, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if conn := n.takeIdle(to); conn != nil {
		// A spare may date from before the peer's restart. Every call is safe to repeat.
		res, err := n.callOn(ctx, conn, to, req)
		if res != nil || ctx.Err() != nil {
			return res, err
		}
	}
	conn, err := n.dial(ctx, to, false)
	if err != nil {
		return nil, err
	}
	return n.callOn(ctx, conn, to, req)
}

func (n *network) callOn(ctx context.Context, conn net.Conn, to peer, req *request) (*response, error) {
	res, err := exchange(ctx, conn, req)
	n.mu.Lock()
	defer n.mu.Unlock()
	switch {
	case res == nil:
		for _, spare := range n.idle[to] {
			go spare.Close() // no healthier than the one that just failed
		}
		delete(n.idle, to)
	case err == nil && len(n.idle[to]) < maxIdle:
		n.idle[to] = append(n.idle[to], conn)
	default:
		go conn.Close()
	}
	return res, err
}

func (n *network) takeIdle(to peer) net.Conn {
	n.mu.Lock()
	defer n.mu.Unlock()
	spares := n.idle[to]
	if len(spares) == 0 {
		return nil
	}
	n.idle[to] = spares[:len(spares)-1]
	return spares[len(spares)-1]
}

// exchange sends a message and reads its answer. Any error closes the
// connection; a refusal by the peer comes with its response.
func exchange[M hello | request](ctx context.Context, conn net.Conn, message *M) (res *response, err error) {
	keep := context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Unix(1, 0)) })
	if err = writeFrame(conn, message); err == nil {
		res, err = readFrame[response](conn)
	}
	switch {
	case !keep():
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
