package test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// steadyUse logs in, checks and logs out on the nodes. It returns after disturb
// has run in the middle of that, and fails the test if any request does.
func steadyUse(t *testing.T, nodes []*rig.Node, disturb func()) {
	t.Helper()
	var cycles atomic.Int64
	var stop atomic.Bool
	var users sync.WaitGroup
	defer users.Wait()
	defer stop.Store(true)
	for i := range 6 {
		here, there := nodes[i%len(nodes)], nodes[(i+1)%len(nodes)]
		users.Go(func() {
			for ; !stop.Load(); cycles.Add(1) {
				login := here.Login("", fmt.Sprint("steady", i))
				if err := errors.Join(login.Is(200), there.Session(login.Cookie).Is(200), there.Logout(login.Cookie).Is(200), here.Session(login.Cookie).Is(401)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	goOn := func() {
		target := cycles.Load() + 30
		rig.Eventually(t, func() error {
			if cycles.Load() < target {
				return errors.New("the users are stuck")
			}
			return nil
		})
	}
	goOn()
	disturb()
	goOn()
}

func TestLosingNodes(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 16, Files: project("")})
	var live, ended []string
	for i := range 10 {
		live = append(live, c.Node(i).Login("", "stays").Want(t, 200).Cookie)
		ended = append(ended, c.Node(i).Login("", "leaves").Want(t, 200).Cookie)
		c.Node(i+1).Logout(ended[i]).Want(t, 200)
	}

	leader := c.Leader()
	steadyUse(t, c.Others(leader), func() {
		leader.Signal(syscall.SIGTERM)
		wantEqual(t, "exit code", leader.ExitCode(), 0)
	})
	c.StartAll()
	leader = c.Leader()
	survivors := c.Others(leader)
	steadyUse(t, survivors, leader.Kill)

	// The leader is left alone, so that a login gets into its log and may commit later.
	last := c.Leader()
	for _, n := range c.Others(last) {
		n.Kill()
	}
	for _, reply := range atOnce(4, func(i int) rig.Reply {
		switch i {
		case 0:
			return last.Login("", "too late")
		case 1:
			return last.Session(ended[0])
		}
		return last.Session(live[i])
	}) {
		reply.Want(t, 503)
		wantEqual(t, "Retry-After", reply.Header.Get("Retry-After"), "1")
		wantEqual(t, "cookie set", reply.Cookie, "")
	}
	last.Admin("GET", "/healthz", "").Want(t, 200)
	last.Admin("GET", "/readyz", "").Want(t, 503)
	last.Admin("GET", "/v1/status", "").Want(t, 200, `"quorum":false`, `"licenses":null`)
	c.StartAll()
	rig.Eventually(t, func() error { return last.Admin("GET", "/v1/status", "").Is(200, `"used":10`) })

	for _, n := range c.Nodes {
		n.Kill()
	}
	c.StartAll()
	for i := range live {
		for _, n := range c.Nodes {
			n.Session(live[i]).Want(t, 200)
			n.Session(ended[i]).Want(t, 401)
		}
	}
	wantUsed(t, c, 10)
	wantEqual(t, "logouts counted again on replay", c.Sum(`seatgate_license_releases_total{reason="logout"}`), 0)
}

func TestANodeCatchesUpFromASnapshot(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 10_000, Files: project(""), Flags: []string{"--snapshot-entries", "20"}})
	leader := c.Leader()
	away := c.Others(leader)[0]
	away.Kill()
	var cookie string
	compactions := strings.Count(leader.Log(), "compacting logs")
	rig.Eventually(t, func() error {
		cookie = leader.Login("", "demo").Want(t, 200).Cookie
		if strings.Count(leader.Log(), "compacting logs") < compactions+2 {
			return errors.New("the log has not been compacted")
		}
		return nil
	})
	c.StartAll()
	away.Session(cookie).Want(t, 200)
	rig.Eventually(t, logged(away, "Installed remote snapshot"))
	c.WantSameLedger()

	away.Kill()
	rig.Check(t, os.RemoveAll(away.Data))
	c.StartAll()
	away.Session(cookie).Want(t, 200)
	c.WantSameLedger()
}

func logged(n *rig.Node, text string) func() error {
	return func() error {
		if !strings.Contains(n.Log(), text) {
			return fmt.Errorf("%s has not logged %q", n.Name, text)
		}
		return nil
	}
}
