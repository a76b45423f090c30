package cluster

import (
	"math/rand/v2"
	"time"

	"github.com/seatgate/seatgate/internal/wait"
)

const (
	// compactInterval is the least time between two snapshots.
	compactInterval = time.Second
	// minLogBytes is the logBudget of a ledger that is smaller than this.
	minLogBytes = 32 << 20
)

// compactLog takes snapshots and trims the log, in place of the library. That
// counts entries only, although their sizes differ a thousandfold.
func (c *Cluster) compactLog() {
	// The random part keeps the nodes from all taking their snapshots at once.
	for wait.For(c.ctx, compactInterval+rand.N(compactInterval)) {
		if !c.snapshotIsDue() {
			continue
		}
		if err := c.takeSnapshot(); err != nil {
			continue // The library has logged the error, and the next round tries again.
		}
		oldest := c.oldestEntryToKeep()
		c.log.Info("compacting logs", "before", oldest)
		if err := c.store.Log().TrimBefore(oldest); err != nil {
			c.stop(err)
		}
	}
}

// logBudget is how many bytes of log are worth a snapshot. It grows with the
// ledger, since a snapshot costs its size both to write and to send.
func (c *Cluster) logBudget() int64 {
	_, snapshotBytes := c.store.Log().Snapshot()
	return max(minLogBytes, snapshotBytes)
}

func (c *Cluster) snapshotIsDue() bool {
	snapshot, _ := c.store.Log().Snapshot()
	applied := c.replica.index()
	if applied <= snapshot.Index {
		return false
	}
	firstNew := snapshot.Index + 1
	overBudget := firstNew < c.store.Log().OldestWithin(c.logBudget())
	return overBudget || applied-snapshot.Index >= c.config.SnapshotEntries
}

func (c *Cluster) takeSnapshot() error {
	if err := c.inbox.snapshotting.acquire(c.ctx); err != nil {
		return err
	}
	defer c.inbox.snapshotting.release()
	return await(c.ctx, c.consensus.Load().Snapshot())
}

// oldestEntryToKeep leaves SnapshotEntries entries for followers that have been
// away. A follower that is catching up keeps all that it needs, or on a slow link
// it would get one snapshot after another. The budget in bytes overrules both.
func (c *Cluster) oldestEntryToKeep() uint64 {
	next := c.store.Log().End().Index + 1
	forAbsent := next - min(next, c.config.SnapshotEntries)
	forCatchingUp := c.consensus.Load().transport.oldestNeeded()
	wanted := min(forAbsent, forCatchingUp)
	affordable := c.store.Log().OldestWithin(c.logBudget())
	return max(wanted, affordable)
}
