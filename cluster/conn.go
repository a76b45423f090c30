package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"
)

// Deadlines between nodes follow progress. They are kept beneath TLS, where
// every byte that moves counts and a wait that has timed out can be resumed.
const (
	// bytesPerWait buys one more callTimeout. Bytes that this node has written may
	// still be in the kernel's buffers, where their progress cannot be seen.
	bytesPerWait = 32 << 10
	// maxWaits bounds that, yet leaves a peer two minutes to load a snapshot.
	maxWaits = 60
	// stalledRequest is how long a request may pause halfway. It holds up nothing meanwhile.
	stalledRequest = 10 * time.Second
)

// dialedConn is the asking end of a connection.
type dialedConn struct {
	net.Conn
	// reachable asks, over another connection, whether the peer is still there.
	reachable func() bool
	// unanswered counts the bytes written since the last one was read.
	unanswered int
}

func (c *dialedConn) Write(data []byte) (written int, err error) {
	for written < len(data) && err == nil {
		var n int
		n, err = c.awaitProgress(c.Conn.Write, data[written:])
		written += n
		c.unanswered += n
	}
	return written, err
}

func (c *dialedConn) Read(buffer []byte) (int, error) {
	n, err := c.awaitProgress(c.Conn.Read, buffer)
	c.unanswered = 0
	return n, err
}

// awaitProgress waits for one callTimeout. After a large message it waits
// longer, for as long as the peer is there.
func (c *dialedConn) awaitProgress(transfer func([]byte) (int, error), data []byte) (int, error) {
	for waits := min(c.unanswered/bytesPerWait, maxWaits); ; waits-- {
		n, err := transferWithin(c.Conn, callTimeout, transfer, data)
		if !errors.Is(err, os.ErrDeadlineExceeded) || waits == 0 {
			return n, err
		}
		if !c.peerIsThere() {
			return n, err
		}
	}
}

// peerIsThere asks twice, since on a narrow link the question waits behind the message.
func (c *dialedConn) peerIsThere() bool {
	for range 2 {
		if c.reachable() {
			return true
		}
	}
	return false
}

// acceptedConn is the answering end of a connection. Between requests it waits
// without a deadline, and TCP's keep-alive finds a caller that has gone.
type acceptedConn struct {
	net.Conn
	// received is the caller's counter, once the caller has said who it is.
	received   *atomic.Uint64
	midRequest bool
}

func (c *acceptedConn) Read(buffer []byte) (n int, err error) {
	if c.midRequest {
		n, err = transferWithin(c.Conn, stalledRequest, c.Conn.Read, buffer)
	} else if err = c.SetDeadline(time.Time{}); err == nil {
		n, err = c.Conn.Read(buffer)
	}
	if err != nil {
		_ = c.Close() // If the rest of a request came late, it would be taken for a new one.
	}
	c.midRequest = true
	c.received.Add(uint64(n))
	return n, err
}

func (c *acceptedConn) Write(data []byte) (written int, err error) {
	c.midRequest = false
	for written < len(data) && err == nil {
		var n int
		n, err = transferWithin(c.Conn, stalledRequest, c.Conn.Write, data[written:])
		written += n
	}
	return written, err
}

// transferWithin reads or writes, and times out only if not one byte has moved.
func transferWithin(conn net.Conn, limit time.Duration, transfer func([]byte) (int, error), data []byte) (int, error) {
	if err := conn.SetDeadline(time.Now().Add(limit)); err != nil {
		return 0, err
	}
	n, err := transfer(data)
	if n > 0 && errors.Is(err, os.ErrDeadlineExceeded) {
		return n, nil
	}
	return n, err
}

// secureConn is a connection with TLS, which lasts no longer than its node.
type secureConn struct {
	*tls.Conn
	release func() bool
}

func newSecureConn(node context.Context, conn *tls.Conn) *secureConn {
	return &secureConn{Conn: conn, release: context.AfterFunc(node, func() { _ = conn.NetConn().Close() })}
}

// Close skips TLS's farewell, which could wait for a peer that has stopped reading.
func (c *secureConn) Close() error {
	c.release()
	return c.NetConn().Close()
}
