//go:build linux

package faults

import (
	"fmt"
	"maps"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

// chunk is the most bytes that get one treatment.
const chunk = 16 << 10

// impairment says what happens to the next bytes of a connection that dialer opened to target.
type impairment func(dialer, target *rig.Node, reply bool) treatment

type treatment struct {
	// held bytes are delivered when the link heals, as TCP would deliver them.
	held bool
	// lost bytes take their connection with them.
	lost  bool
	delay time.Duration
}

// links is a proxy in front of each node's Raft port.
type links struct {
	t *testing.T
	// relayed counts the bytes that have been let through.
	relayed atomic.Int64

	mu        sync.Mutex
	impair    impairment
	pids      map[*rig.Node]int
	addresses map[*rig.Node]string
	listeners map[*rig.Node]net.Listener
	// open has the target of each connection that is being relayed.
	open map[net.Conn]*rig.Node
}

// startCluster returns a cluster whose nodes reach each other only through the links.
func startCluster(t *testing.T, options rig.Options) (*rig.Cluster, *links) {
	l := &links{t: t, addresses: map[*rig.Node]string{}, listeners: map[*rig.Node]net.Listener{}, open: map[net.Conn]*rig.Node{}}
	t.Cleanup(func() {
		l.set(nil, nil)
		for n := range l.addresses {
			l.unplug(n)
		}
	})
	options.Advertise = func(n *rig.Node) string {
		l.addresses[n] = rig.NewAddress()
		l.plug(n)
		return l.addresses[n]
	}
	return rig.Start(t, options), l
}

// set impairs the links between the nodes, or with nil heals them.
func (l *links) set(nodes []*rig.Node, impair impairment) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.impair, l.pids = impair, map[*rig.Node]int{}
	for _, n := range nodes {
		l.pids[n] = n.PID()
	}
}

func (l *links) plug(n *rig.Node) {
	if l.listeners[n] != nil {
		return
	}
	listener, err := net.Listen("tcp", l.addresses[n])
	rig.Check(l.t, err)
	l.listeners[n] = listener
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go l.relay(conn, n)
		}
	}()
}

// unplug makes the node's address refuse connections, as a dead process's would.
func (l *links) unplug(n *rig.Node) {
	if listener := l.listeners[n]; listener != nil {
		rig.Check(l.t, listener.Close())
		delete(l.listeners, n)
	}
}

// sever closes the connections that dialer has opened to target, idle ones too.
func (l *links) sever(dialer, target *rig.Node) {
	l.mu.Lock()
	open := maps.Clone(l.open)
	l.mu.Unlock()
	for conn, to := range open {
		if to == target && l.owner(conn) == dialer {
			_ = conn.Close() // It may have just ended.
		}
	}
}

func (l *links) track(conn net.Conn, target *rig.Node) (forget func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open[conn] = target
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.open, conn)
	}
}

func (l *links) relay(near net.Conn, target *rig.Node) {
	defer near.Close()
	defer l.track(near, target)()
	far, err := net.Dial("tcp", target.Address)
	if err != nil {
		return
	}
	defer far.Close()
	dialer := sync.OnceValue(func() *rig.Node { return l.owner(near) })
	go func() {
		defer near.Close()
		l.pump(near, far, dialer, target, true)
	}()
	l.pump(far, near, dialer, target, false)
}

func (l *links) pump(to, from net.Conn, dialer func() *rig.Node, target *rig.Node, reply bool) {
	buffer := make([]byte, chunk)
	for {
		n, err := from.Read(buffer)
		if !l.letThrough(dialer, target, reply) {
			return
		}
		l.relayed.Add(int64(n))
		if _, unwritten := to.Write(buffer[:n]); err != nil || unwritten != nil {
			return
		}
	}
}

// letThrough waits for as long as the link holds the bytes, and reports whether they survive.
func (l *links) letThrough(dialer func() *rig.Node, target *rig.Node, reply bool) bool {
	for ; ; time.Sleep(10 * time.Millisecond) {
		l.mu.Lock()
		impair := l.impair
		l.mu.Unlock()
		if impair == nil {
			return true
		}
		if t := impair(dialer(), target, reply); !t.held && dialer() != nil {
			time.Sleep(t.delay)
			return !t.lost
		}
	}
}

// owner finds the node that opened a connection, or nil if it has closed it again.
func (l *links) owner(conn net.Conn) *rig.Node {
	l.mu.Lock()
	pids := l.pids
	l.mu.Unlock()
	port := func(a net.Addr) string { return fmt.Sprintf(":%04X", a.(*net.TCPAddr).Port) }
	from, to := port(conn.RemoteAddr()), port(conn.LocalAddr())
	table, _ := os.ReadFile("/proc/net/tcp") // without it every impaired link is cut
	for line := range strings.Lines(string(table)) {
		if !strings.Contains(line, from) {
			continue
		}
		fields := strings.Fields(line)
		if !strings.HasSuffix(fields[1], from) || !strings.HasSuffix(fields[2], to) {
			continue
		}
		for n, pid := range pids {
			descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid)) // the pattern is well formed
			for _, path := range descriptors {
				if link, _ := os.Readlink(path); link == "socket:["+fields[9]+"]" {
					return n
				}
			}
		}
	}
	return nil
}
