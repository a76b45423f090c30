package cluster

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/wait"
	"github.com/seatgate/seatgate/test/rig"
)

// faultyDisk blocks writes to the log, once hung, until the test is over.
type faultyDisk struct {
	database
	hung atomic.Bool
	test context.Context
}

func (d *faultyDisk) StoreLogs(logs []*raft.Log) error {
	for d.hung.Load() && wait.For(d.test, retryPause) {
	}
	return d.database.StoreLogs(logs)
}

func TestALeaderWithAHungDiskMakesWay(t *testing.T) {
	nodes, _ := startCluster(t, 3)
	nodes[0].setLimit(t, 7) // its outcome keeps the leader ticking, and so writing
	leader := nodes[slices.IndexFunc(nodes, func(n *testNode) bool { return n.config.Name == nameOf(nodes[0].leader.Load().id) })]
	leader.disk.hung.Store(true)
	rig.Eventually(t, func() error {
		if leader.Err() == nil {
			return errors.New("the leader carries on")
		}
		return nil
	})
	if !strings.Contains(leader.Err().Error(), "disk") {
		t.Fatalf("the leader stopped with %v", leader.Err())
	}
	survivors := slices.DeleteFunc(nodes, func(n *testNode) bool { return n == leader })
	rig.Eventually(t, survivors[0].Ready)
	survivors[1].wantLimit(t, 7)
	survivors[0].setLimit(t, 8)
	survivors[1].wantLimit(t, 8)
}

func TestADiskThatFailsOrHangsStopsTheNode(t *testing.T) {
	for name, c := range map[string]struct {
		takes time.Duration
		err   error
		stops bool
	}{
		"slow": {hungDisk - time.Second, nil, false},
		"hung": {2 * hungDisk, nil, true},
		"full": {0, syscall.ENOSPC, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			failures := make(chan error, 1)
			disk := &watchedStore{fail: func(err error) { failures <- err }}
			err := disk.watch(func() error {
				time.Sleep(c.takes)
				return c.err
			})
			if stopped := len(failures) > 0; stopped != c.stops || !errors.Is(err, c.err) {
				t.Errorf("a %s disk: stopped %v, error %v", name, stopped, err)
			}
		})
	}
}
