package simulation

import (
	"bytes"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// window is how many unread bytes a connection holds before its writer has to wait.
const window = 128 << 10

// segment is one write on its way. One without data ends the stream.
type segment struct {
	data    []byte
	arrives time.Time
}

// pipe is one direction of a connection.
type pipe struct {
	link     *link
	segments []segment
	unread   int
	// abandoned is set once the reader has closed its end.
	abandoned          bool
	broken             bool
	readable, writable chan struct{}
}

func newPipe(l *link) *pipe {
	return &pipe{link: l, readable: make(chan struct{}, 1), writable: make(chan struct{}, 1)}
}

func (p *pipe) send(data []byte) {
	l, leaves := p.link, time.Now()
	if l.rate > 0 {
		if l.busyUntil.After(leaves) {
			leaves = l.busyUntil
		}
		leaves = leaves.Add(time.Duration(len(data)) * time.Second / time.Duration(l.rate))
		l.busyUntil = leaves
	}
	p.segments = append(p.segments, segment{data: data, arrives: leaves.Add(l.delay)})
	p.unread += len(data)
	l.carried += len(data)
	signal(p.readable)
}

// nextArrival returns when the reader can have the first segment, or zero if that is not known.
func (p *pipe) nextArrival() time.Time {
	if len(p.segments) == 0 || (p.link.silent && p.segments[0].arrives.After(p.link.silentSince)) {
		return time.Time{}
	}
	return p.segments[0].arrives
}

func (p *pipe) take(buffer []byte) (int, error) {
	first := &p.segments[0]
	if first.data == nil {
		return 0, io.EOF
	}
	n := copy(buffer, first.data)
	first.data = first.data[n:]
	if len(first.data) == 0 {
		first.data = nil
		p.segments = p.segments[1:]
	}
	p.unread -= n
	signal(p.writable)
	return n, nil
}

// conn is one end of a connection.
type conn struct {
	network *network
	process *process
	in, out *pipe
	dialed  bool

	closed                      bool
	readDeadline, writeDeadline time.Time
}

func (c *conn) Read(buffer []byte) (int, error) {
	for {
		c.process.awake.pass()
		c.network.mu.Lock()
		arrival, deadline := c.in.nextArrival(), c.readDeadline
		n, err := 0, c.failure(deadline)
		if err == nil && reached(arrival) {
			n, err = c.in.take(buffer)
		}
		c.network.mu.Unlock()
		if n > 0 || err != nil {
			return n, err
		}
		awaitSignal(c.in.readable, earliest(arrival, deadline))
	}
}

func (c *conn) Write(data []byte) (written int, err error) {
	for {
		c.process.awake.pass()
		c.network.mu.Lock()
		deadline := c.writeDeadline
		n, err := c.writeSome(data[written:])
		c.network.mu.Unlock()
		written += n
		if written == len(data) || err != nil {
			return written, err
		}
		awaitSignal(c.out.writable, deadline)
	}
}

func (c *conn) writeSome(data []byte) (int, error) {
	if odds := c.out.link.breakOneIn; odds > 0 && c.network.random.IntN(odds) == 0 {
		c.reset()
	}
	if err := c.failure(c.writeDeadline); err != nil {
		return 0, err
	}
	if c.out.abandoned && !c.in.link.silent {
		return 0, syscall.EPIPE
	}
	n := min(len(data), window-c.out.unread)
	if n > 0 {
		c.out.send(bytes.Clone(data[:n]))
	}
	return n, nil
}

func (c *conn) failure(deadline time.Time) error {
	switch {
	case c.closed:
		return net.ErrClosed
	case c.in.broken:
		return syscall.ECONNRESET
	case reached(deadline):
		return os.ErrDeadlineExceeded
	}
	return nil
}

func (c *conn) Close() error {
	c.network.mu.Lock()
	defer c.network.mu.Unlock()
	c.close()
	return nil
}

func (c *conn) close() {
	if c.closed {
		return
	}
	c.closed, c.in.abandoned = true, true
	c.out.send(nil)
	delete(c.network.conns, c)
	c.wake()
}

func (c *conn) reset() {
	c.in.broken, c.out.broken = true, true
	c.wake()
}

// wake has whoever waits at either end look again.
func (c *conn) wake() {
	for _, p := range []*pipe{c.in, c.out} {
		signal(p.readable)
		signal(p.writable)
	}
}

func (c *conn) SetDeadline(t time.Time) error {
	_ = c.SetReadDeadline(t)
	return c.SetWriteDeadline(t)
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.network.mu.Lock()
	defer c.network.mu.Unlock()
	c.readDeadline = t
	signal(c.in.readable)
	return nil
}

func (c *conn) SetWriteDeadline(t time.Time) error {
	c.network.mu.Lock()
	defer c.network.mu.Unlock()
	c.writeDeadline = t
	signal(c.out.writable)
	return nil
}

func (c *conn) LocalAddr() net.Addr  { return &net.TCPAddr{} }
func (c *conn) RemoteAddr() net.Addr { return &net.TCPAddr{} }
