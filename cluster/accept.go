package cluster

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

type answerer func(*request) (response, error)

// serve accepts the other nodes' connections until the node stops.
func (n *network) serve(answer answerer) {
	for {
		conn, err := n.listener.Accept()
		if err == nil {
			go n.receive(conn, answer)
		} else if !wait.For(n.ctx, retryPause) {
			return
		}
	}
}

func (n *network) receive(plain net.Conn, answer answerer) {
	accepted := &acceptedConn{Conn: plain, received: new(atomic.Uint64)}
	conn := newSecureConn(n.ctx, tls.Server(accepted, n.tls))
	greeting, err := n.welcome(conn)
	switch {
	case err != nil:
		_ = conn.Close()
	case greeting.Raft:
		accepted.received = n.receivedFrom(raft.ServerAddress(greeting.From))
		n.handToRaft(conn)
	default:
		n.answerCalls(conn, greeting, answer)
	}
}

// receivedFrom counts the bytes of Raft messages that have come from an address.
func (n *network) receivedFrom(address raft.ServerAddress) *atomic.Uint64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.received[address] == nil {
		n.received[address] = new(atomic.Uint64)
	}
	return n.received[address]
}

func (n *network) handToRaft(conn net.Conn) {
	select {
	case n.raftConns <- raftConn{Conn: conn, hungUp: n.hungUp}:
	case <-time.After(callTimeout): // Raft has not started yet.
		_ = conn.Close()
	case <-n.ctx.Done():
	}
}

// raftConn signals its end.
type raftConn struct {
	net.Conn
	hungUp chan<- struct{}
}

func (c raftConn) Close() error {
	signal(c.hungUp)
	return c.Conn.Close()
}

func (n *network) answerCalls(conn net.Conn, caller *hello, answer answerer) {
	defer conn.Close()
	for {
		req, err := readFrame[request](conn)
		if err != nil && !errors.Is(err, errUnreadable) {
			return
		}
		if err == nil && req.needsLedger() {
			err = checkReader(caller.From, caller.Reads, n.format())
		}
		var res response
		if err == nil {
			res, err = answer(req)
		}
		if err != nil {
			res = response{Error: err.Error()}
		}
		if err := writeFrame(conn, &res); err != nil {
			return
		}
	}
}

// welcome lets in a caller that has the secret and means this very node.
func (n *network) welcome(conn *secureConn) (*hello, error) {
	// The caller may be a stranger, so progress earns it no more time.
	limit := time.AfterFunc(callTimeout, func() { _ = conn.Close() })
	defer limit.Stop()
	stranger := n.strangers.NewEntry(func() { limit.Reset(0) })
	stranger.Join()
	defer stranger.Leave()
	if err := conn.Handshake(); err != nil {
		n.noteStranger(conn, err)
		return nil, err
	}
	greeting, err := readFrame[hello](conn)
	if err != nil {
		return nil, err
	}
	if err := n.checkGreeting(greeting); err != nil {
		return nil, errors.Join(err, writeFrame(conn, &response{Error: err.Error()}))
	}
	return greeting, writeFrame(conn, &response{Reads: fsm.NewestFormat()})
}

func (n *network) checkGreeting(greeting *hello) error {
	if greeting.To != "" && (greeting.To != n.store.ID() || greeting.Cluster != n.store.Cluster()) {
		n.noteSeeker(greeting)
		return fmt.Errorf("%s is node %s, not member %s of that cluster", n.address, n.store.ID(), greeting.To)
	}
	// A node that is too old must win no election. It may still make calls, and so learn why it is refused.
	if greeting.Raft {
		return checkReader(greeting.From, greeting.Reads, n.format())
	}
	return nil
}

// noteStranger looks at a failed handshake for a caller with another secret.
func (n *network) noteStranger(conn *secureConn, err error) {
	var alert *net.OpError
	refusedByCaller := errors.As(err, &alert) && alert.Op == "remote error"
	if !refusedByCaller && !errors.Is(err, errWrongSecret) {
		return
	}
	if conn.ConnectionState().ServerName == memberName {
		n.metStranger.Store(true)
	}
	n.complain.Do(func() {
		n.log.Warn("refused a peer that does not share this node's secret", "from", conn.RemoteAddr().String())
	})
}

// noteSeeker looks at a refused greeting for a cluster that knew this node before it was wiped.
func (n *network) noteSeeker(greeting *hello) {
	if nameOf(greeting.To) != nameOf(n.store.ID()) || slices.Contains(n.store.Former(), greeting.Cluster) {
		return
	}
	n.seeker.Store(greeting)
	if mine := n.store.Cluster(); mine != "" && mine != greeting.Cluster {
		n.complain.Do(func() {
			n.log.Error("another cluster counts this node as a member; if it was wiped, wipe it again and start it with --join", "peer", greeting.From)
		})
	}
}
