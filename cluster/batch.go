package cluster

import (
	"slices"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

const (
	// maxBatch and maxBatchBytes bound one log entry, unless a single command is larger.
	maxBatch      = 256
	maxBatchBytes = 256 << 10
	// After an entry of crowdedBatch commands or more, a node lets the next one fill
	// for as long as that took, up to maxLinger. A quiet node never waits.
	crowdedBatch = 32
	maxLinger    = 10 * time.Millisecond
)

// sendProposals sends whatever is waiting as one entry, again and again. One entry
// at a time makes for larger ones, and fewer fsyncs are worth more than overlap.
func (c *Cluster) sendProposals() {
	var queue []*proposal
	for c.ctx.Err() == nil {
		queue = c.gather(queue)
		batch := prefixWithin(queue, maxBatchBytes, func(p *proposal) int { return p.bytes })
		leader, began := c.leader.Load(), time.Now()
		answered := false
		if leader.id != "" {
			answered = c.send(leader, batch)
		}
		if !answered {
			wait.For(leader.ctx, retryPause)
			continue
		}
		queue = slices.Delete(queue, 0, len(batch))
		if len(batch) >= crowdedBatch && len(queue) == 0 && len(c.proposals) < maxBatch/2 {
			wait.For(c.ctx, min(time.Since(began), maxLinger))
		}
	}
}

// gather drops the proposals that nobody waits for any more and tops up the queue.
func (c *Cluster) gather(queue []*proposal) []*proposal {
	queue = slices.DeleteFunc(queue, (*proposal).lapsed)
	if len(queue) == 0 {
		select {
		case p := <-c.proposals:
			queue = append(queue, p)
		case <-c.ctx.Done():
		}
	}
	for len(queue) < maxBatch {
		select {
		case p := <-c.proposals:
			queue = append(queue, p)
		default:
			return queue
		}
	}
	return queue
}

// prefixWithin returns as many of the first items as fit in limit, and at least one.
func prefixWithin[T any](items []T, limit int, size func(T) int) []T {
	for i, item := range items {
		limit -= size(item)
		if limit < 0 {
			return items[:max(i, 1)]
		}
	}
	return items
}

func (c *Cluster) send(leader *leaderView, batch []*proposal) (answered bool) {
	entry := fsm.Entry{Seen: c.Now(), Commands: make([]fsm.Command, 0, len(batch))}
	claimed := make([]*proposal, 0, len(batch))
	for _, p := range batch {
		wanted := p.claimForSending()
		if wanted {
			claimed = append(claimed, p)
			entry.Commands = append(entry.Commands, p.command)
		}
	}
	if len(claimed) == 0 {
		return true
	}
	res, err := c.ask(leader, &request{Propose: &entry})
	if err != nil {
		return false
	}
	c.noteTime(res.Receipt.Time)
	if len(res.Receipt.Results) != len(claimed) {
		return false // The entry was void.
	}
	for i, p := range claimed {
		p.result <- res.Receipt.Results[i]
	}
	return true
}
