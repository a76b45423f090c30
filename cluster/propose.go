package cluster

import (
	"context"
	"crypto/rand"
	"slices"
	"sync/atomic"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

const (
	// maxBatch and maxBatchBytes keep one log entry to a size that Raft is happy with.
	maxBatch      = 256
	maxBatchBytes = 256 << 10
	// After an entry of crowdedBatch commands or more, a node lets the next one fill
	// for as long as that took, up to maxLinger. A quiet node never waits.
	crowdedBatch = 32
	maxLinger    = 10 * time.Millisecond
)

// NotSentError is an ErrUnavailable for a command that certainly had no effect.
type NotSentError struct{}

func (NotSentError) Error() string { return ErrUnavailable.Error() }
func (NotSentError) Unwrap() error { return ErrUnavailable }

// NewCommandID returns an id that lets the ledger recognise a command's retries.
func NewCommandID() (id fsm.CommandID) {
	rand.Read(id[:])
	return id
}

type proposal struct {
	ctx     context.Context
	command fsm.Command
	// fate is claimed by whichever comes first: the sender, or the caller giving up.
	fate   atomic.Int32
	result chan fsm.Result
}

const (
	waiting int32 = iota
	sent
	abandoned
)

// Propose commits a command and returns the ledger's verdict. It retries through
// a failover for five seconds, and then returns ErrUnavailable.
func (c *Cluster) Propose(ctx context.Context, command fsm.Command) (fsm.Result, error) {
	began := time.Now()
	if deadline, ok := ctx.Deadline(); !ok || deadline.Sub(began) > patience { // a hook has its own
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	p := &proposal{ctx: ctx, command: command, result: make(chan fsm.Result, 1)}
	select {
	case c.proposals <- p:
	case <-ctx.Done():
	}
	select {
	case result := <-p.result:
		c.config.Metrics.Commits.Observe(time.Since(began).Seconds())
		return result, nil
	case <-ctx.Done():
	}
	if p.fate.CompareAndSwap(waiting, abandoned) {
		return fsm.Result{}, NotSentError{}
	}
	return fsm.Result{}, ErrUnavailable
}

// Undo commits an undo. If ctx ends first, it goes on trying in the background
// for as long as the node runs.
func (c *Cluster) Undo(ctx context.Context, undo fsm.Undo) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		for c.ctx.Err() == nil {
			if _, err := c.Propose(c.ctx, fsm.Command{Undo: &undo}); err == nil {
				return
			}
		}
	}()
	select {
	case <-done:
	case <-ctx.Done():
	}
}

// sendProposals sends whatever is waiting as one entry, again and again. One entry
// at a time makes for larger ones, and fewer fsyncs are worth more than overlap.
func (c *Cluster) sendProposals() {
	var batch []*proposal
	for c.ctx.Err() == nil {
		batch = c.gather(batch)
		leader, began := c.leader.Load(), time.Now()
		if leader.id == "" || !c.send(leader, batch) {
			wait.For(leader.ctx, retryPause)
			continue
		}
		if len(batch) >= crowdedBatch && len(c.proposals) < maxBatch/2 {
			wait.For(c.ctx, min(time.Since(began), maxLinger))
		}
		batch = nil
	}
}

// gather drops the proposals that nobody waits for any more and tops up the batch.
func (c *Cluster) gather(batch []*proposal) []*proposal {
	batch = slices.DeleteFunc(batch, (*proposal).lapsed)
	if len(batch) == 0 {
		select {
		case p := <-c.proposals:
			batch = append(batch, p)
		case <-c.ctx.Done():
		}
	}
	for size := 0; len(batch) < maxBatch && size < maxBatchBytes; {
		select {
		case p := <-c.proposals:
			batch = append(batch, p)
			if update := p.command.Update; update != nil && update.Storage != nil {
				size += len(update.Storage.New)
			} else if p.command.Stage != nil {
				size += len(p.command.Stage.Data)
			}
		default:
			return batch
		}
	}
	return batch
}

// lapsed asks the clock as well: after a freeze, timers have yet to fire.
func (p *proposal) lapsed() bool {
	deadline, _ := p.ctx.Deadline()
	return p.ctx.Err() != nil || time.Now().After(deadline)
}

func (c *Cluster) send(leader *leaderView, batch []*proposal) (answered bool) {
	entry := fsm.Entry{Seen: c.Now()}
	entry.Commands = make([]fsm.Command, 0, len(batch))
	live := make([]*proposal, 0, len(batch))
	for _, p := range batch {
		if !p.lapsed() && (p.fate.CompareAndSwap(waiting, sent) || p.fate.Load() == sent) {
			live, entry.Commands = append(live, p), append(entry.Commands, p.command)
		}
	}
	if len(live) == 0 {
		return true
	}
	res, err := c.ask(leader, &request{Propose: &entry})
	if err != nil {
		return false
	}
	c.noteTime(res.Receipt.Time)
	if len(res.Receipt.Results) != len(live) { // void
		return false
	}
	for i, p := range live {
		p.result <- res.Receipt.Results[i]
	}
	return true
}

// Now returns the latest ledger time that this node has heard of.
func (c *Cluster) Now() fsm.Time {
	applied, _ := c.replica.lastStamp()
	return max(applied, fsm.Time(c.seen.Load()))
}

func (c *Cluster) noteTime(t fsm.Time) { c.seen.Store(int64(t)) }
