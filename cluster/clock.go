package cluster

import (
	"sync"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

const (
	// tickInterval is how often a leader stamps an entry while anything can expire.
	tickInterval = time.Second
	// maxStride is the most the clock advances between two stamps. A longer
	// silence means the leader was frozen or had nothing to time, and nobody's
	// session should pay for that.
	maxStride = 2 * tickInterval
)

// clock is a leader's ledger clock. It runs on monotonic time only.
type clock struct {
	mu      sync.Mutex
	stamped fsm.Time
	at      time.Time
}

func (c *clock) read(now time.Time) fsm.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.stamped.Add(c.stride(now))
}

// stamp reads the clock for an entry.
func (c *clock) stamp(now time.Time) fsm.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if stride := c.stride(now); stride > 0 {
		c.stamped, c.at = c.stamped.Add(stride), now
	}
	return c.stamped
}

func (c *clock) stride(now time.Time) time.Duration { return min(max(now.Sub(c.at), 0), maxStride) }

// requestTick asks for a tick once this node has caught up. A new leader goes on from
// the last stamp plus the time since it saw it, and a stamp seen in a replay is
// older than it looks: without a fresh one, each restart could cost a second.
func (c *Cluster) requestTick() {
	for c.ctx.Err() == nil {
		if _, err := c.Read(c.ctx); err != nil {
			continue
		}
		if c.Ledger().Summary().Timed {
			_, _ = c.ask(c.leader.Load(), &request{Propose: &fsm.Entry{}}) // failing that, the next tick does it
		}
		return
	}
}
