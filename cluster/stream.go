package cluster

import (
	"net"
	"strings"
	"time"

	"github.com/hashicorp/raft"
)

// stream is the network as the library's transport sees it.
type stream struct{ network *network }

// route carries the intended receiver through the library to stream.Dial.
func route(id raft.ServerID, address raft.ServerAddress) raft.ServerAddress {
	return address + " " + raft.ServerAddress(id)
}

func (s stream) Dial(route raft.ServerAddress, _ time.Duration) (net.Conn, error) {
	address, id, _ := strings.Cut(string(route), " ")
	return s.network.dial(s.network.ctx, peer{raft.ServerID(id), raft.ServerAddress(address)}, true)
}

func (s stream) Accept() (net.Conn, error) {
	select {
	case conn := <-s.network.raftConns:
		return conn, nil
	case <-s.network.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (stream) Close() error     { return nil }
func (s stream) Addr() net.Addr { return advertised(s.network.address) }

// advertised is an address that may be a DNS name.
type advertised string

func (advertised) Network() string  { return "tcp" }
func (a advertised) String() string { return string(a) }
