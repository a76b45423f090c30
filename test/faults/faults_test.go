//go:build linux

package faults

import (
	"math/rand/v2"
	"os"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/seatgate/seatgate/test/rig"
)

// scene is a healthy cluster that a fault is about to befall.
type scene struct {
	*rig.Cluster
	t         *testing.T
	links     *links
	random    *rand.Rand
	leader    *rig.Node
	followers []*rig.Node // in random order
}

type fault struct {
	name string
	// lasts is the usual time until the healing. One fault in ten lasts past the nodes' patience.
	lasts  time.Duration
	inject func(scene)
}

const (
	brief = 400 * time.Millisecond
	// pastElection outlasts the time that a silent leader usually takes to be replaced.
	pastElection = 2 * time.Second
	pastPatience = 5500 * time.Millisecond
)

var faults = []fault{
	{"kill-leader", brief, func(s scene) { s.kill(s.leader) }},
	{"kill-follower", brief, func(s scene) { s.kill(s.followers[0]) }},
	{"kill-majority", brief, func(s scene) { s.kill(s.followers[:len(s.Nodes)/2+1]...) }},
	{"kill-all", brief, func(s scene) { s.kill(s.Nodes...) }},
	{"freeze-leader", pastElection, func(s scene) { s.leader.Signal(syscall.SIGSTOP) }},
	{"freeze-follower", brief, func(s scene) { s.followers[0].Signal(syscall.SIGSTOP) }},
	{"isolate-leader", pastElection, func(s scene) { s.split(s.leader) }},
	{"isolate-minority", pastElection, func(s scene) { s.split(s.anyNodes(len(s.Nodes) / 2)...) }},
	{"one-way", pastElection, func(s scene) {
		s.cut(func(dialer, _ *rig.Node, _ bool) bool { return dialer == s.leader })
	}},
	{"lost-replies", pastElection + brief, func(s scene) {
		s.cut(func(_, target *rig.Node, reply bool) bool { return target == s.leader && reply })
	}},
	{"bridge", pastElection, func(s scene) {
		bridge, side := s.followers[0], s.followers[1:len(s.Nodes)/2+1]
		s.cut(func(a, b *rig.Node, _ bool) bool {
			return a != bridge && b != bridge && slices.Contains(side, a) != slices.Contains(side, b)
		})
	}},
	{"delay", 2 * brief, func(s scene) {
		slow, delay := s.anyNodes(1)[0], time.Duration(10+s.random.IntN(90))*time.Millisecond
		s.links.set(s.Nodes, func(a, b *rig.Node, _ bool) treatment {
			if a == slow || b == slow {
				return treatment{delay: delay}
			}
			return treatment{}
		})
	}},
	{"broken-connections", 2 * brief, func(s scene) {
		var replies atomic.Int64
		s.links.set(s.Nodes, func(_, target *rig.Node, reply bool) treatment {
			return treatment{lost: target == s.leader && reply && replies.Add(1)%8 == 0}
		})
	}},
	{"hand-over", brief, func(s scene) {
		s.leader.Signal(syscall.SIGTERM)
		if code := s.leader.ExitCode(); code != 0 {
			s.t.Errorf("a graceful stop exited with %d", code)
		}
		s.links.unplug(s.leader)
	}},
	{"miss-compaction", pastElection + brief, func(s scene) { s.kill(s.followers[0]) }},
	{"wipe", brief, func(s scene) {
		victim := s.anyNodes(1)[0]
		s.kill(victim)
		rig.Check(s.t, os.RemoveAll(victim.Data))
	}},
	{"full-disk", brief, func(s scene) {
		victim := s.anyNodes(1)[0]
		rig.Check(s.t, unix.Prlimit(victim.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{}, nil)) // every write now fails
		if victim.ExitCode() == 0 {
			s.t.Error("a node with a full disk exited as if all were well")
		}
		s.links.unplug(victim)
	}},
}

func (s scene) anyNodes(n int) []*rig.Node {
	nodes := slices.Clone(s.Nodes)
	s.random.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
	return nodes[:n]
}

func (s scene) kill(nodes ...*rig.Node) {
	for _, n := range nodes {
		s.links.unplug(n)
		n.Signal(os.Kill)
	}
	for _, n := range nodes {
		n.Kill()
	}
}

func (s scene) cut(held func(dialer, target *rig.Node, reply bool) bool) {
	s.links.set(s.Nodes, func(dialer, target *rig.Node, reply bool) treatment {
		return treatment{held: held(dialer, target, reply)}
	})
}

func (s scene) split(side ...*rig.Node) {
	s.cut(func(a, b *rig.Node, _ bool) bool { return slices.Contains(side, a) != slices.Contains(side, b) })
}

func (s scene) heal() {
	s.links.set(nil, nil)
	for _, n := range s.Nodes {
		n.Signal(syscall.SIGCONT)
		s.links.plug(n)
	}
	s.StartAll()
}

func newScene(t *testing.T, c *rig.Cluster, l *links, random *rand.Rand) scene {
	s := scene{Cluster: c, t: t, links: l, random: random, leader: c.Leader()}
	s.followers = slices.DeleteFunc(s.anyNodes(len(c.Nodes)), func(n *rig.Node) bool { return n == s.leader })
	return s
}
