package node

import (
	"crypto/tls"
	"net"
	"net/http"
	"sync"

	"github.com/seatgate/seatgate/internal/waitlist"
)

// These hold for each HTTP port.
const (
	// maxWaiting counts the connections that are idle or have sent only a part of their headers.
	maxWaiting = 4096
	// maxWaitingBytes is small because parsed headers can take twenty times their size.
	maxWaitingBytes = 1 << 20
	// maxBlocked counts the connections whose client is not taking its reply.
	maxBlocked = 4096
)

// boundedListener bounds the connections that wait for their client.
type boundedListener struct {
	*net.TCPListener
	waiting, blocked *waitlist.List
}

func newBoundedListener(listener *net.TCPListener) boundedListener {
	return boundedListener{
		TCPListener: listener,
		waiting:     &waitlist.List{MaxEntries: maxWaiting, MaxBytes: maxWaitingBytes},
		blocked:     &waitlist.List{MaxEntries: maxBlocked},
	}
}

func (l boundedListener) Accept() (net.Conn, error) {
	conn, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	// Close waits for the connection's reader, which a list must not do.
	drop := func() { go conn.Close() }
	return &boundedConn{TCPConn: conn, waiting: l.waiting.NewEntry(drop), blocked: l.blocked.NewEntry(drop)}, nil
}

type boundedConn struct {
	*net.TCPConn
	waiting, blocked *waitlist.Entry
	firstWrite       sync.Once
}

func (c *boundedConn) Read(data []byte) (int, error) {
	n, err := c.TCPConn.Read(data)
	mayGoOn := c.waiting.Hold(n)
	if !mayGoOn {
		_ = c.Close() // At once, or net/http would call the cut headers malformed.
		return 0, net.ErrClosed
	}
	return n, err
}

func (c *boundedConn) Write(data []byte) (int, error) {
	// What came before was a TLS hello, and many of those at once are no reason to drop any.
	c.firstWrite.Do(c.waiting.Release)
	c.blocked.Join()
	defer c.blocked.Leave()
	return c.TCPConn.Write(data)
}

// trackState is the ConnState of a server on a boundedListener. A connection
// becomes active only once all its headers have come.
func trackState(conn net.Conn, state http.ConnState) {
	if secure, ok := conn.(*tls.Conn); ok {
		conn = secure.NetConn()
	}
	waiting := conn.(*boundedConn).waiting
	if state == http.StateNew || state == http.StateIdle {
		waiting.Join()
	} else {
		waiting.Leave()
	}
}
