package simulation

import (
	"time"
)

// fault does harm and returns what heals it, or nil if it has found no occasion.
type fault struct {
	name   string
	inject func(w *world, leader *host, others []*host) heal
}

var faults = []fault{
	{"kill-leader", func(w *world, leader *host, _ []*host) heal { return w.kill(leader) }},
	{"kill-some", func(w *world, _ *host, _ []*host) heal { return w.kill(w.someHosts()...) }},
	{"power-loss-leader", func(w *world, leader *host, _ []*host) heal { return w.cutPower(leader) }},
	{"power-loss-some", func(w *world, _ *host, _ []*host) heal { return w.cutPower(w.someHosts()...) }},
	{"power-loss-all", func(w *world, _ *host, _ []*host) heal { return w.cutPower(w.hosts...) }},
	{"pause-leader", func(w *world, leader *host, _ []*host) heal { return w.pause(leader) }},
	{"pause-follower", func(w *world, _ *host, others []*host) heal { return w.pause(others[0]) }},
	{"hand-over", func(w *world, leader *host, _ []*host) heal { return w.terminate(leader) }},

	{"isolate-leader", func(w *world, leader *host, _ []*host) heal { return w.silence(around(leader)) }},
	{"isolate-minority", func(w *world, _ *host, _ []*host) heal { return w.silence(around(w.shuffled()[:len(w.hosts)/2]...)) }},
	{"bridge", func(w *world, _ *host, _ []*host) heal {
		ends := w.shuffled()[1:]
		return w.silence(between(ends[:len(ends)/2], ends[len(ends)/2:]))
	}},
	{"silent-links", func(w *world, leader *host, others []*host) heal { return w.silence(w.someLinks(leader, others[0])) }},
	{"refused-links", func(w *world, leader *host, others []*host) heal { return w.refuse(w.someLinks(leader, others[0])) }},
	{"broken-connections", func(w *world, leader *host, others []*host) heal {
		return w.breakConnections(w.someLinks(leader, others[0]))
	}},
	{"slow-links", func(w *world, _ *host, _ []*host) heal {
		return w.delay(around(w.someHosts()[0]), w.upTo(100*time.Millisecond).Round(time.Millisecond))
	}},
	{"distant-nodes", func(w *world, _ *host, _ []*host) heal {
		return w.delay(everywhere, w.upTo(50*time.Millisecond).Round(time.Millisecond))
	}},
	{"narrow-links", func(w *world, _ *host, _ []*host) heal { return w.narrow(around(w.someHosts()[0])) }},
	{"backlog-on-a-narrow-link", func(w *world, leader *host, others []*host) heal {
		if !w.isHealthy(leader) {
			return nil // A client of a paused node would wait for this very script.
		}
		reconnect := w.silence(around(others[0]))
		_ = w.load.newClient(leader).fillLog(4 << 20) // Other faults may be in the way.
		widen := w.narrow(around(others[0]))
		reconnect()
		return widen
	}},

	{"slow-disks", func(w *world, _ *host, _ []*host) heal {
		return w.slowDisks(w.upTo(50*time.Millisecond).Round(time.Millisecond), w.someHosts()...)
	}},
	{"hung-disk-leader", func(w *world, leader *host, _ []*host) heal { return w.hangDisk(leader) }},
	{"hung-disk-follower", func(w *world, _ *host, others []*host) heal { return w.hangDisk(others[0]) }},
	{"full-disk", func(w *world, _ *host, _ []*host) heal { return w.fillDisk(w.someHosts()[0]) }},

	{"missed-compaction", func(w *world, leader *host, others []*host) heal { return w.leaveBehind(leader, others[0]) }},
	{"while-sending-a-snapshot", duringCatchUp(sendingSnapshot)},
	{"while-loading-a-snapshot", duringCatchUp(loadingSnapshot)},
	{"while-saving-a-snapshot", func(w *world, _ *host, _ []*host) heal { return w.strike(savingSnapshot, func() {}, w.someHarm) }},
	{"while-voting", func(w *world, leader *host, _ []*host) heal {
		var restart heal
		healVoter := w.strike(voting, func() { restart = w.kill(leader) }, w.someHarm)
		restart()
		return healVoter
	}},
	{"while-restoring", func(w *world, leader *host, _ []*host) heal {
		restorer := w.load.newClient(w.someHosts()[0])
		return w.strike(restoring, func() { w.load.clients.Go(restorer.restoreBackup) }, func(h *host) heal {
			return w.someHarm(pick(w, h, leader))
		})
	}},
}

// memberChanges are faults too, but there is nothing to heal.
var memberChanges = []struct {
	name  string
	begin func(w *world, hosts []*host)
}{
	{"wipe", func(w *world, hosts []*host) { w.wipe(hosts[0]) }},
	{"move", func(w *world, hosts []*host) { w.move(hosts[0]) }},
	{"grow-or-shrink", func(w *world, hosts []*host) {
		if len(hosts) == w.nodes {
			w.grow()
		} else {
			w.shrink(hosts[0], hosts[1])
		}
	}},
}

func pick[T any](w *world, choices ...T) T { return choices[w.random.IntN(len(choices))] }

// someHosts returns at least one, and more often few than many.
func (w *world) someHosts() []*host {
	return w.shuffled()[:1+min(w.random.IntN(len(w.hosts)), w.random.IntN(len(w.hosts)))]
}

func (w *world) someLinks(leader, follower *host) links {
	return pick(w, oneWay(leader, follower), oneWay(follower, leader), between([]*host{leader}, []*host{follower}), into(leader), outOf(leader), into(follower))
}

func (w *world) someHarm(h *host) heal {
	switch w.random.IntN(5) {
	case 0:
		return w.kill(h)
	case 1:
		return w.cutPower(h)
	case 2:
		return w.hangDisk(h)
	}
	return w.pause(h)
}

// leaveBehind cuts a follower off until the leader has dropped the entries that it needs.
func (w *world) leaveBehind(leader, follower *host) heal {
	reconnect := w.silence(around(follower))
	_, last := follower.process.Load().disk.span()
	trimmed := eventually(6*time.Second, func() bool {
		first, _ := leader.process.Load().disk.span()
		return first > last+1
	})
	if !trimmed {
		reconnect()
		return nil
	}
	return reconnect
}

// duringCatchUp harms the node that reaches a moment while a follower gets a snapshot.
func duringCatchUp(m moment) func(*world, *host, []*host) heal {
	return func(w *world, leader *host, others []*host) heal {
		reconnect := w.leaveBehind(leader, others[0])
		if reconnect == nil {
			return nil
		}
		return w.strike(m, reconnect, w.someHarm)
	}
}
