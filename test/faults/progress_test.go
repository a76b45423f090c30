//go:build linux

package faults

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

// The simulation has these faults too, with limits on their time. Here they meet
// real processes, sockets and disks.

const term = "seatgate_raft_term"

func startScene(t *testing.T, flags ...string) scene {
	c, l := startCluster(t, rig.Options{Licenses: 1000, Files: project(""), Flags: flags})
	return newScene(t, c, l, rand.New(rand.NewPCG(*seed, 0)))
}

// hoard adds that many bytes to the log and to the ledger, and returns the last session's cookie.
func (s scene) hoard(bytes int) string {
	const each = 60_000
	cookies := make([]string, bytes/each)
	for i := range cookies {
		cookies[i] = s.leader.Login("", fmt.Sprint("hoarder", i)).Want(s.t, 200).Cookie
	}
	for _, cookie := range cookies {
		s.leader.Call(cookie, "hoard", strconv.Itoa(each)).Want(s.t, 200)
	}
	return cookies[len(cookies)-1]
}

// restartOnNarrowLinks gives each connection to a node about 10 Mbit/s.
func (s scene) restartOnNarrowLinks(n *rig.Node) {
	n.Start()
	s.links.set(s.Nodes, func(_, target *rig.Node, reply bool) treatment {
		if target == n && !reply {
			return treatment{delay: chunk * time.Second / 1_250_000}
		}
		return treatment{}
	})
	s.links.plug(n)
}

func TestTheSurvivorsOutliveALeaderThatFreezesMidSnapshot(t *testing.T) {
	s := startScene(t, "--snapshot-entries", "20")
	behind := s.followers[0]
	s.kill(behind)
	cookie := s.hoard(12_000_000) // This is more than the sockets' buffers hold.
	const snapshots = "seatgate_raft_snapshot_duration_seconds_count"
	for before := s.leader.Metric(snapshots); s.leader.Metric(snapshots) < before+2; {
		s.leader.Logout(s.leader.Login("", "passer-by").Want(t, 200).Cookie).Want(t, 200)
	}
	relayed := s.links.relayed.Load()
	s.restartOnNarrowLinks(behind)
	rig.Until(t, "the snapshot to be on its way", func() bool { return s.links.relayed.Load() > relayed+1_000_000 })
	s.leader.Signal(syscall.SIGSTOP)
	s.links.set(nil, nil)

	rig.Eventually(t, func() error { return s.followers[1].Login("", "meanwhile").Is(200) })
	rig.Eventually(t, func() error { return behind.Session(cookie).Is(200) })
	s.heal()
	s.WantSameLedger()
}

func TestOneRefusedLinkDeposesNobody(t *testing.T) {
	s := startScene(t)
	refused, other := s.followers[0], s.followers[1]
	before := s.leader.Metric(term)
	other.Login("", "early").Want(t, 200) // It keeps the connections that it has.
	s.links.unplug(s.leader)
	s.links.set(s.Nodes, func(dialer, target *rig.Node, _ bool) treatment {
		return treatment{lost: dialer == s.leader && target == refused}
	})
	s.links.sever(refused, s.leader)
	reply := refused.Login("", "cut off") // This takes five seconds to fail.
	s.heal()
	if after := s.Leader().Metric(term); after != before {
		t.Fatalf("the term went from %d to %d", before, after)
	}
	reply.Want(t, 503)
}

func TestAFollowerCatchesUpOverANarrowLink(t *testing.T) {
	onlyLong(t)
	const backlog = 15_000_000
	s := startScene(t)
	behind := s.followers[0]
	s.kill(behind)
	cookie := s.hoard(backlog)
	began, relayed := time.Now(), s.links.relayed.Load()
	s.restartOnNarrowLinks(behind)
	rig.Eventually(t, func() error { return behind.Session(cookie).Is(200) })
	sent := s.links.relayed.Load() - relayed
	t.Logf("it caught up in %s, with %d bytes sent", time.Since(began), sent)
	if sent > 3*backlog/2 {
		t.Errorf("that is too many for a backlog of %d", backlog)
	}
}

func TestAKilledLeaderCostsOneTermOnSlowDisks(t *testing.T) {
	onlyLong(t)
	strace := rig.Program(t, "strace")
	s := startScene(t)
	for _, n := range s.followers {
		calls := filepath.Join(t.TempDir(), "calls")
		tracer := exec.Command(strace, "-o", calls, "-f", "-p", strconv.Itoa(n.PID()), "-e", "trace=fdatasync", "-e", "inject=fdatasync:delay_enter=10ms")
		rig.Check(t, tracer.Start())
		t.Cleanup(func() {
			n.Kill()
			_ = tracer.Wait() // It ends with the node.
		})
		rig.Until(t, "a slow sync", func() bool {
			n.Login("", "early").Want(t, 200)
			trace, _ := os.ReadFile(calls) // strace may not have made it yet.
			return strings.Contains(string(trace), "DELAYED")
		})
	}
	before, began := s.leader.Metric(term), time.Now()
	s.kill(s.leader)
	for _, n := range s.followers {
		n.Login("", "after").Want(t, 200)
	}
	t.Logf("both survivors had served a login after %s", time.Since(began))
	if terms := s.Leader().Metric(term) - before; terms != 1 {
		t.Errorf("the failover took %d terms", terms)
	}
}
