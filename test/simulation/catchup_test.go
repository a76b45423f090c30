package simulation

import (
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

func (w *world) fillLog(through *host, bytes int) {
	w.t.Helper()
	if err := w.load.newClient(through).fillLog(bytes); err != nil {
		w.t.Fatal(err)
	}
}

// fillLedger adds that many bytes to every snapshot, for a minute.
func (w *world) fillLedger(through *host, bytes int) {
	w.t.Helper()
	if _, err := through.node().NewUpload(context.Background()).Write(make([]byte, bytes)); err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) mustLeaveBehind(leader, follower *host) heal {
	w.t.Helper()
	w.requireService(recovery, follower) // No large append is on its way any more.
	reconnect := w.leaveBehind(leader, follower)
	if reconnect == nil {
		w.t.Fatal("the leader has not trimmed its log")
	}
	return reconnect
}

func TestTheSurvivorsOutliveALeaderThatFreezesMidSnapshot(t *testing.T) {
	t.Parallel()
	simulate(t, options{snapshotEntries: 20}, func(w *world) {
		leader, survivors := w.leaderFirst()
		w.fillLedger(leader, 2<<20)
		resume := w.strike(sendingSnapshot, w.mustLeaveBehind(leader, survivors[0]), w.pause)
		w.requireService(2*time.Second, survivors...)
		resume()
	})
}

func TestAFollowerCatchesUpOverANarrowLink(t *testing.T) {
	t.Parallel()
	const backlog = 15_000_000
	simulate(t, options{}, func(w *world) {
		leader, followers := w.leaderFirst()
		behind := followers[0]
		restart := w.kill(behind)
		w.fillLog(leader, backlog)
		w.narrow(around(behind))
		before := w.network.carried(leader, behind)
		restart()
		w.requireService(3*backlog/tenMegabits*time.Second/2, behind)
		if sent := w.network.carried(leader, behind) - before; sent > 3*backlog/2 {
			w.t.Errorf("%d bytes were sent for a backlog of %d", sent, backlog)
		}
	})
}

// One entry takes 6 s here, and the kernel's buffers hide the last 3 s of its progress.
func TestALargeEntryCrossesAVeryNarrowLink(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, followers := w.leaderFirst()
		behind := followers[0]
		w.load.think.shut()
		w.impair("40 KB/s", oneWay(leader, behind), func(c *condition) { c.rate = 40_000 })
		must(w.load.newClient(leader).write(bulk(240_000)))
		written := leader.node().Ledger().Summary().Index
		w.require("the follower has the entry", 8*time.Second, func() bool { return behind.node().Ledger().Summary().Index >= written })
		w.load.think.open()
	})
}

func TestAFollowerThatTakesNothingIsLogged(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		_, followers := w.leaderFirst()
		w.silence(around(followers[0]))
		w.require("the leader complains", 3*time.Second, func() bool { return w.trace.logged("not taking entries follower="+followers[0].name) > 0 })
	})
}

// The snapshot takes 8 s, in which the leader would trim its log several times.
func TestOneSnapshotIsEnoughOnANarrowLink(t *testing.T) {
	t.Parallel()
	simulate(t, options{snapshotEntries: 20}, func(w *world) {
		leader, followers := w.leaderFirst()
		w.fillLedger(leader, 10_000_000)
		reconnect := w.mustLeaveBehind(leader, followers[0])
		w.narrow(around(followers[0]))
		reconnect()
		w.requireService(15*time.Second, followers[0])
	})
}

// A repeated append starts inside the follower's snapshot, where its log has nothing to compare.
func TestAFollowerCatchesUpAlthoughRepliesAreLost(t *testing.T) {
	t.Parallel()
	simulate(t, options{snapshotEntries: 20}, func(w *world) {
		leader, followers := w.leaderFirst()
		behind := followers[0]
		w.mustLeaveBehind(leader, behind)()
		w.load.think.shut()
		w.delay(around(behind), 50*time.Millisecond)
		w.require("the follower has entries after the snapshot", recovery, func() bool {
			disk := behind.process.Load().disk
			_, last := disk.span()
			return w.trace.logged("Installed remote snapshot") > 0 && last > disk.latestSnapshot().Index
		})
		w.refuse(oneWay(leader, behind))()
		w.load.think.open()
		w.requireService(recovery, behind)
		if installs := w.trace.logged("Installed remote snapshot"); installs != 1 {
			w.t.Errorf("the follower has installed %d snapshots", installs)
		}
	})
}

// The world compares the entries that a node holds with those that were committed.
func TestADeposedLeadersEntriesDoNotOutliveASnapshot(t *testing.T) {
	t.Parallel()
	simulate(t, options{snapshotEntries: 20}, func(w *world) {
		deposed, survivors := w.leaderFirst()
		reconnect := w.silence(around(deposed))
		w.requireService(recovery, survivors...)
		for _, h := range survivors {
			w.leaveBehind(h, deposed)()
		}
		w.refuse(around(deposed))() // The appends that are on their way would overwrite its entries.
		w.kill(survivors...)()
		w.requireService(recovery, survivors...)
		reconnect()
		w.requireService(recovery, deposed)
		deposed.process.Load().testify()
	})
}

func TestARetriedEntryStaysSmall(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, followers := w.leaderFirst()
		restart := w.kill(leader, followers[1])
		var writers sync.WaitGroup
		for range 100 {
			c := w.load.newClient(followers[0])
			writers.Go(func() {
				if _, err := c.write(bulk(largeStorage)); err != nil {
					w.t.Error(err)
				}
			})
		}
		time.Sleep(600 * time.Millisecond)
		restart()
		writers.Wait()
		for _, entry := range followers[0].process.Load().disk.content().visible.log {
			if len(entry.Data) > 260<<10 {
				w.t.Errorf("entry %d has %d bytes", entry.Index, len(entry.Data))
			}
		}
	})
}

// These are 200 entries, and by their count a snapshot is due after 8,192.
func TestTheLogIsTrimmedByBytes(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, _ := w.leaderFirst()
		w.fillLog(leader, 40<<20)
		w.require("every node has dropped its oldest entries", 3*time.Second, func() bool {
			return !slices.ContainsFunc(w.hosts, func(h *host) bool { return must(h.process.Load().disk.FirstIndex()) == 1 })
		})
	})
}

// The follower's disk is the slowest, so its reader asks before it has the entry.
func TestAReadAfterAWriteElsewhereWaitsOnlyForTheDisk(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, followers := w.leaderFirst()
		w.load.think.shut()
		w.slowDisks(2*time.Millisecond, followers[0])
		writer, reader := w.load.newClient(leader), w.load.newClient(followers[0])
		var slowest time.Duration
		for range 100 {
			time.Sleep(w.upTo(30 * time.Millisecond))
			must(writer.write(fsm.Command{Touch: &fsm.Touch{}}))
			began := time.Now()
			reader.read(fsm.Hash{})
			slowest = max(slowest, time.Since(began))
		}
		if slowest > 15*time.Millisecond {
			w.t.Errorf("a read took %s", slowest)
		}
		w.load.think.open()
	})
}
