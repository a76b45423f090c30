package simulation

import (
	"context"
	"math/rand/v2"
	"net"
	"sync"
	"syscall"
	"time"
)

// condition is the state of a link in one direction. The zero value is a perfect one.
type condition struct {
	delay time.Duration
	// rate is in bytes a second, and zero for no limit.
	rate int
	// silent holds back all bytes until the link heals, as TCP would.
	silent bool
	// refused resets the connections that are opened in this direction.
	refused bool
	// breakOneIn makes one write in so many reset its connection.
	breakOneIn int
}

// usable reports whether a link is at worst slow.
func (c condition) usable() bool { return !c.silent && !c.refused && c.breakOneIn == 0 }

// link carries bytes from one host to another. All its connections share one queue.
type link struct {
	condition
	silentSince time.Time
	busyUntil   time.Time
	carried     int
}

type route struct{ from, to *host }

// network connects hosts. Its mutex also guards its links and connections.
type network struct {
	mu        sync.Mutex
	random    *rand.Rand
	links     map[route]*link
	owners    map[string]*host
	listeners map[string]*listener
	conns     map[*conn]bool
}

func newNetwork(random *rand.Rand) *network {
	return &network{
		random: random, links: map[route]*link{},
		owners: map[string]*host{}, listeners: map[string]*listener{}, conns: map[*conn]bool{},
	}
}

func (n *network) link(from, to *host) *link {
	if n.links[route{from, to}] == nil {
		n.links[route{from, to}] = &link{}
	}
	return n.links[route{from, to}]
}

// set gives each link between the hosts its condition.
func (n *network) set(hosts []*host, conditionOf func(from, to *host) condition) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, from := range hosts {
		for _, to := range hosts {
			l, next := n.link(from, to), conditionOf(from, to)
			if next.silent && !l.silent {
				l.silentSince = time.Now()
			}
			l.condition = next
		}
	}
	for c := range n.conns {
		if c.dialed && c.out.link.refused {
			c.reset()
		}
		c.wake()
	}
}

// connected reports whether two hosts have a usable link in both directions.
func (n *network) connected(a, b *host) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.link(a, b).usable() && n.link(b, a).usable()
}

// carried returns how many bytes one host has sent to another.
func (n *network) carried(from, to *host) int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.link(from, to).carried
}

// listener is a process's port.
type listener struct {
	network *network
	process *process
	address string
	backlog chan net.Conn
	closed  chan struct{}
}

func (n *network) listen(p *process, address string) *listener {
	n.mu.Lock()
	defer n.mu.Unlock()
	l := &listener{network: n, process: p, address: address, backlog: make(chan net.Conn, 128), closed: make(chan struct{})}
	n.owners[address], n.listeners[address] = p.host, l
	return l
}

func (l *listener) Accept() (net.Conn, error) {
	select {
	case c := <-l.backlog:
		return c, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	if l.network.listeners[l.address] == l {
		delete(l.network.listeners, l.address)
		close(l.closed)
	}
	return nil
}

func (l *listener) Addr() net.Addr { return &net.TCPAddr{} }

// hangUp closes what a process had open, as its kernel would.
func (n *network) hangUp(p *process) {
	_ = p.listener.Close()
	n.mu.Lock()
	defer n.mu.Unlock()
	for c := range n.conns {
		if c.process == p {
			c.close()
		}
	}
}

// synRetry is how long TCP waits before it knocks again.
const synRetry = time.Second

func (n *network) dial(ctx context.Context, p *process, address string) (net.Conn, error) {
	for {
		took, answered := n.knock(p.host, address)
		select {
		case <-time.After(took):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if answered {
			return n.connect(p, address)
		}
	}
}

func (n *network) knock(from *host, address string) (took time.Duration, answered bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	to := n.owners[address]
	if to == nil {
		return synRetry, false
	}
	out, back := n.link(from, to), n.link(to, from)
	if out.silent || back.silent {
		return synRetry, false
	}
	return out.delay + back.delay, true
}

func (n *network) connect(p *process, address string) (net.Conn, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	l := n.listeners[address]
	if l == nil || p.dead.Load() || n.link(p.host, l.process.host).refused || len(l.backlog) == cap(l.backlog) {
		return nil, syscall.ECONNREFUSED
	}
	out, back := newPipe(n.link(p.host, l.process.host)), newPipe(n.link(l.process.host, p.host))
	near := &conn{network: n, process: p, out: out, in: back, dialed: true}
	far := &conn{network: n, process: l.process, out: back, in: out}
	n.conns[near], n.conns[far] = true, true
	l.backlog <- far
	return near, nil
}

func (n *network) hasNarrowLink(h *host) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for r, l := range n.links {
		if r.to == h && l.rate > 0 {
			return true
		}
	}
	return false
}
