package cluster

import (
	"context"
	"crypto/rand"
	"sync/atomic"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/seatgate/seatgate/fsm"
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
	// bytes is the command's size in an entry.
	bytes int
	// state leaves waiting for whichever comes first: the sender, or the caller giving up.
	state  atomic.Int32
	result chan fsm.Result
}

const (
	waiting int32 = iota
	sent
	abandoned
)

// Propose commits a command and returns the ledger's verdict. It retries through
// a failover for five seconds, and then returns ErrUnavailable. A command that the
// format in force does not allow is refused with a [*FormatError].
func (c *Cluster) Propose(ctx context.Context, command fsm.Command) (fsm.Result, error) {
	began := time.Now()
	// A caller that has a deadline soon enough, as a hook does, is spared a second timer.
	if deadline, ok := ctx.Deadline(); !ok || deadline.Sub(began) > patience {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	if err := c.RequireFormat(ctx, command.Format()); err != nil {
		return fsm.Result{}, err
	}
	encoded, err := cbor.Marshal(&command)
	if err != nil {
		return fsm.Result{}, err
	}
	p := &proposal{ctx: ctx, command: command, bytes: len(encoded), result: make(chan fsm.Result, 1)}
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
	neverSent := p.state.CompareAndSwap(waiting, abandoned)
	if neverSent {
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

// lapsed reports whether the caller has given up. It asks the clock as well, because
// in a process that was frozen the context's timer has yet to fire.
func (p *proposal) lapsed() bool {
	deadline, _ := p.ctx.Deadline()
	return p.ctx.Err() != nil || time.Now().After(deadline)
}

// claimForSending reports false if the caller has given up.
func (p *proposal) claimForSending() bool {
	if p.lapsed() {
		return false
	}
	p.state.CompareAndSwap(waiting, sent)
	return p.state.Load() == sent
}

// Now returns the latest ledger time that this node has heard of.
func (c *Cluster) Now() fsm.Time {
	applied, _ := c.replica.lastStamp()
	return max(applied, fsm.Time(c.seen.Load()))
}

func (c *Cluster) noteTime(t fsm.Time) { c.seen.Store(int64(t)) }
