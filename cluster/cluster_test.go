package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/secret"
	"github.com/seatgate/seatgate/metrics"
	"github.com/seatgate/seatgate/test/rig"
)

type testNode struct {
	*Cluster
	dir  string
	stop func()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// wall is every test node's wall clock, while it is set.
var wall atomic.Pointer[time.Time]

func listen() net.Listener { return must(net.Listen("tcp", "127.0.0.1:0")) }

func startNode(t *testing.T, name, dir string, listener net.Listener, join []string, expect int, options ...func(*Config)) *testNode {
	t.Helper()
	store := must(OpenStore(dir))
	config := Config{
		Name: name, Listener: listener, Address: listener.Addr().String(), Join: join, Expect: expect, Licenses: 3,
		SnapshotEntries: 1000, Secret: must(secret.Parse(strings.Repeat("s", 32))), Metrics: metrics.New("test"),
		Logger: slog.New(slog.DiscardHandler), WallClock: func() time.Time { return *cmp.Or(wall.Load(), new(time.Now())) },
	}
	for _, option := range options {
		option(&config)
	}
	n := &testNode{dir: dir, Cluster: must(Start(store, config))}
	stopped := false
	n.stop = func() {
		if stopped {
			return
		}
		stopped = true
		if err := n.Close(); err != nil {
			t.Error(err)
		}
		if err := store.Close(); err != nil {
			t.Error(err)
		}
	}
	t.Cleanup(n.stop)
	return n
}

func startCluster(t *testing.T, size int, options ...func(*Config)) (nodes []*testNode, join []string) {
	t.Helper()
	listeners := make([]net.Listener, size)
	for i := range listeners {
		listeners[i] = listen()
		join = append(join, listeners[i].Addr().String())
	}
	for i, listener := range listeners {
		nodes = append(nodes, startNode(t, fmt.Sprint("n", i), t.TempDir(), listener, join, size, options...))
	}
	for _, n := range nodes {
		rig.Eventually(t, n.Ready)
	}
	return nodes, join
}

func (n *testNode) setLimit(t *testing.T, limit int) {
	t.Helper()
	result, err := n.Propose(t.Context(), fsm.Command{ID: NewCommandID(), SetPolicy: &fsm.SetPolicy{Limit: &limit}})
	if err != nil || result.Code != fsm.OK {
		t.Fatalf("setting the limit: %v, code %d", err, result.Code)
	}
}

func (n *testNode) wantLimit(t *testing.T, want int) {
	t.Helper()
	if _, err := n.Read(t.Context()); err != nil {
		t.Fatal(err)
	}
	if got := n.Ledger().Summary().Policy.Limit; got != want {
		t.Fatalf("%s reads limit %d, want %d", n.config.Name, got, want)
	}
}

func TestEveryNodeReadsTheLatestWrite(t *testing.T) {
	for _, size := range []int{1, 3, 5} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			nodes, _ := startCluster(t, size)
			nodes[0].wantLimit(t, 3)
			for limit := range 20 {
				nodes[limit%size].setLimit(t, limit)
				for _, n := range nodes {
					n.wantLimit(t, limit)
				}
			}
		})
	}
}

func TestMembersComeAndGo(t *testing.T) {
	nodes, join := startCluster(t, 3)
	nodes[0].setLimit(t, 7)
	wantVoters := func(n *testNode, want ...string) {
		t.Helper()
		rig.Eventually(t, n.Ready)
		n.wantLimit(t, 7)
		var got []string
		for _, m := range n.Status(t.Context()).Members {
			if m.Voter {
				got = append(got, m.Name)
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("voters %v, want %v", got, want)
		}
	}

	nodes[1].stop()
	moved := startNode(t, "n1", nodes[1].dir, listen(), join, 3)
	wantVoters(moved, "n0", "n1", "n2")

	nodes[2].stop()
	wantVoters(startNode(t, "n2", t.TempDir(), listen(), join, 3), "n0", "n1", "n2")
	wantVoters(startNode(t, "n3", t.TempDir(), listen(), join[:1], 0), "n0", "n1", "n2", "n3")

	wantRemoved(t, startNode(t, "n2", nodes[2].dir, listen(), join, 3))
}

func wantRemoved(t *testing.T, n *testNode) {
	t.Helper()
	rig.Eventually(t, func() error {
		if !errors.Is(n.Err(), errRemoved) {
			return fmt.Errorf("a node that is no member has error %w", n.Err())
		}
		return nil
	})
}
