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
