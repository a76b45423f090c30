package simulation

import (
	"context"
	"fmt"
	"testing"
	"time"
)

// inManyWorlds runs a scenario whose outcome could depend on the nodes' timers.
func inManyWorlds(t *testing.T, script func(*world)) {
	for seed := range uint64(6) {
		o := options{seed: seed, nodes: []int{3, 3, 5}[seed%3]}
		t.Run(fmt.Sprintf("seed %d, %d nodes", seed, o.nodes), func(t *testing.T) {
			t.Parallel()
			simulate(t, o, script)
		})
	}
}

// requireFailover fails unless the survivors serve in time, in the very next term.
func (w *world) requireFailover(limit time.Duration, harm func(leader *host) heal) {
	w.t.Helper()
	time.Sleep(w.upTo(time.Second))
	leader, survivors := w.leaderFirst()
	before := w.term()
	heal := harm(leader)
	w.requireService(limit, survivors...)
	time.Sleep(2 * time.Second) // Any timer that could depose the winner runs out.
	if terms := w.term() - before; terms != 1 {
		w.t.Errorf("the failover took %d terms", terms)
	}
	heal()
}

func TestAKilledLeaderCostsOneTermOnSlowDisks(t *testing.T) {
	t.Parallel()
	inManyWorlds(t, func(w *world) {
		for _, syncTime := range []time.Duration{10 * time.Millisecond, 20 * time.Millisecond} {
			w.slowDisks(syncTime, w.hosts...)
			w.requireFailover(70*syncTime, func(leader *host) heal { return w.kill(leader) })
			w.settle()
		}
	})
}

// Here it takes longer to store a vote than Raft would wait for one.
func TestAnElectionEndsOnVerySlowDisks(t *testing.T) {
	t.Parallel()
	inManyWorlds(t, func(w *world) {
		defer w.slowDisks(200*time.Millisecond, w.hosts...)()
		time.Sleep(5 * time.Second)
		w.kill(w.hosts...)()
		w.requireService(time.Minute, w.hosts...)
	})
}

func TestASilentLeaderIsReplacedBeforeRaftWouldNotice(t *testing.T) {
	t.Parallel()
	inManyWorlds(t, func(w *world) {
		w.requireFailover(740*time.Millisecond, func(leader *host) heal { return w.cutPower(leader) })
	})
}

func TestALeaderWithAHungDiskHandsOver(t *testing.T) {
	t.Parallel()
	inManyWorlds(t, func(w *world) { w.requireFailover(3*time.Second, w.hangDisk) })
}

func TestALeaderThatNobodyCanCallIsReplaced(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		w.requireFailover(time.Second, func(leader *host) heal { return w.refuse(into(leader)) })
	})
}

// Here the world itself fails the test if there is an election.
func TestALeaderThatAMajorityHearsStays(t *testing.T) {
	t.Parallel()
	for name, harm := range map[string]func(w *world, leader, follower *host) heal{
		"a follower is refused": func(w *world, leader, follower *host) heal { return w.refuse(oneWay(follower, leader)) },
		"a link is refused": func(w *world, leader, follower *host) heal {
			return w.refuse(between([]*host{leader}, []*host{follower}))
		},
		"a link is silent": func(w *world, leader, follower *host) heal {
			return w.silence(between([]*host{leader}, []*host{follower}))
		},
		"syncs take 20 ms":      func(w *world, _, _ *host) heal { return w.slowDisks(20*time.Millisecond, w.hosts...) },
		"syncs take 200 ms":     func(w *world, _, _ *host) heal { return w.slowDisks(200*time.Millisecond, w.hosts...) },
		"round trips of 200 ms": func(w *world, _, _ *host) heal { return w.delay(everywhere, 100*time.Millisecond) },
		"narrow links are full": func(w *world, leader, _ *host) heal {
			widen := w.narrow(everywhere)
			w.fillLog(leader, 8<<20)
			return widen
		},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, options{}, func(w *world) {
				leader, followers := w.leaderFirst()
				heal := harm(w, leader, followers[0])
				time.Sleep(5 * time.Second)
				w.requireService(recovery, leader, followers[1])
				heal()
				if w.reign == nil {
					w.t.Error("the world has stopped watching for an election")
				}
			})
		})
	}
}

func TestAStalledNodeIsNotHealthyAndThenExits(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, followers := w.leaderFirst()
		w.hangDisk(followers[0])
		time.Sleep(2 * time.Second)
		for _, member := range leader.node().Status(context.Background()).Members {
			if want := member.Name != followers[0].name; member.Healthy != want {
				w.t.Errorf("%s is reported as healthy: %v", member.Name, member.Healthy)
			}
		}
		w.require("the node exits", 18*time.Second, func() bool { return followers[0].node() == nil })
	})
}

// requireExit hangs the disk of the node that reaches a moment.
func (w *world) requireExit(m moment, provoke func()) {
	w.t.Helper()
	var victim *host
	w.strike(m, provoke, func(h *host) heal {
		victim = h
		return w.hangDisk(h)
	})
	w.require("the node exits", 20*time.Second, func() bool { return victim != nil && victim.node() == nil })
}

func TestADiskThatHangsOnAVoteStopsTheNode(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) { w.requireExit(voting, func() { w.kill(w.leader()) }) })
}

func TestADiskThatHangsOnTheLeadersSnapshotStopsTheNode(t *testing.T) {
	t.Parallel()
	simulate(t, options{snapshotEntries: 20}, func(w *world) {
		leader, followers := w.leaderFirst()
		reconnect := w.mustLeaveBehind(leader, followers[0])
		w.load.think.shut()
		time.Sleep(3 * time.Second) // By now the others have no more snapshots to save.
		w.requireExit(savingSnapshot, reconnect)
		w.load.think.open()
	})
}

func TestStatusNamesTheLeaderThatANodeHasYetToHear(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, followers := w.leaderFirst()
		restarted := followers[0]
		restart := w.kill(restarted)
		w.refuse(oneWay(leader, restarted)) // This stands for the pause between two heartbeats.
		restart()
		time.Sleep(100 * time.Millisecond)
		if got := restarted.node().Status(context.Background()).Leader; got != leader.name {
			w.t.Errorf("status names %q as the leader, want %s", got, leader)
		}
	})
}

// Every read needs both of the followers whose replies are being lost.
func TestABrokenConnectionMakesNoReadWaitForASilentVoter(t *testing.T) {
	t.Parallel()
	simulate(t, options{nodes: 5}, func(w *world) {
		leader, followers := w.leaderFirst()
		w.silence(around(followers[:2]...))
		w.breakConnections(into(leader))
		reader, began := w.load.newClient(leader), time.Now()
		for range 200 {
			reader.read(randomHash())
		}
		if took := time.Since(began); took > 20*time.Second {
			w.t.Errorf("200 reads took %s", took)
		}
	})
}
