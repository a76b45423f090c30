package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"
)

const (
	// DefaultTTL is how long a lease lasts without a renewal, unless [LeaseOptions] say otherwise.
	DefaultTTL = 30 * time.Second
	// DefaultLeaserTimeout outlasts a failover, and the restart of a single node.
	DefaultLeaserTimeout = 10 * time.Second
)

const (
	minTTL = 2 * time.Second
	maxTTL = 24 * time.Hour
	// longestPoll is the most that a node takes to answer a waiter.
	longestPoll = 20 * time.Second
	// leaveTimeout is short, because a place that cannot be given up lapses by itself.
	leaveTimeout = 2 * time.Second
)

// Leaser takes leases for a program. It is safe for concurrent use, and must not be copied.
type Leaser struct {
	// URLs are those of the nodes' public ports, such as http://127.0.0.1:8044.
	// A Leaser begins with the first, and stays with whichever has answered last.
	URLs []string
	// Key is what "seatgate keys create" has printed.
	Key string
	// HTTPClient sends the requests. If it is nil, [http.DefaultClient] does.
	HTTPClient *http.Client
	// Timeout is how long a call goes on trying while no node answers, or [DefaultLeaserTimeout]
	// if it is zero. A waiter that has a place tries for its TTL longer.
	Timeout time.Duration

	preferred atomic.Int64
	// wallClock stands in for time.Now in tests.
	wallClock func() time.Time
}

// LeaseOptions say what to ask for. The zero value asks for one license, and does not wait.
type LeaseOptions struct {
	// Count is the number of licenses, or 1 if it is zero.
	Count int
	// TTL is how long the licenses stay taken if the program dies. It is whole seconds from 2 s
	// to 24 h, or [DefaultTTL] if it is zero.
	TTL time.Duration
	// Grace is how long the program needs to stop its work. When no renewal gets through, the
	// lease's context ends this long before the licenses can go to another. It is at most a third of the TTL.
	Grace time.Duration
	// Note is shown to administrators. It has at most 256 bytes.
	Note string
	// Wait joins the line if the licenses are not free.
	Wait bool
	// OnWaiting, if set, is told the position in line, and then each new one. The head has 1. It must not block.
	OnWaiting func(position int)
}

func (o LeaseOptions) validate() error {
	switch {
	case o.Count < 1:
		return fmt.Errorf("a lease's count must be 1 or more, not %d", o.Count)
	case o.TTL < minTTL || o.TTL > maxTTL || o.TTL%time.Second != 0:
		return fmt.Errorf("a lease's ttl must be whole seconds from 2s to 24h, not %v", o.TTL)
	case o.Grace < 0 || o.Grace > o.TTL/3:
		return fmt.Errorf("a lease's grace must be from 0 to a third of its ttl, not %v", o.Grace)
	}
	return nil
}

// Load returns a pool's figures.
func (l *Leaser) Load(ctx context.Context, pool string) (PoolLoad, error) {
	if err := l.validate(pool); err != nil {
		return PoolLoad{}, err
	}
	r := request{method: http.MethodGet, path: poolPath(pool)}
	answer, err := ask[PoolLoad](ctx, l, question{request: r, patience: time.Second, timeout: l.timeout()})
	return answer.value, err
}

// Acquire returns a lease that is held, and renews it until it is released or lost. The context
// bounds only this call: if it ends first, Acquire leaves the line.
//
// A refusal is an [Error], with status 402 if the licenses are not to be had. The error wraps
// [ErrNoAnswer] if no node has answered. A waiter whose place has lapsed, as when its machine
// has slept, joins the line again at its end.
func (l *Leaser) Acquire(ctx context.Context, pool string, options LeaseOptions) (*Lease, error) {
	options.Count = cmp.Or(options.Count, 1)
	options.TTL = cmp.Or(options.TTL, DefaultTTL)
	if err := errors.Join(l.validate(pool), options.validate()); err != nil {
		return nil, err
	}
	for {
		lease := &Lease{leaser: l, pool: pool, id: rand.Text(), options: options}
		err := lease.await(ctx)
		if err == nil {
			lease.keep(context.WithoutCancel(ctx))
			return lease, nil
		}
		refusal, _ := errors.AsType[Error](err)
		if !options.Wait || refusal.Reason != "expired" {
			return nil, err
		}
	}
}

func (l *Leaser) timeout() time.Duration { return cmp.Or(l.Timeout, DefaultLeaserTimeout) }

func poolPath(pool string) string { return "/_seatgate/pools/" + url.PathEscape(pool) }

// await repeats the PUT until the lease is held.
func (l *Lease) await(ctx context.Context) error {
	position := 0
	for {
		answer, err := ask[LeaseAnswer](ctx, l.leaser, l.put(position > 0))
		switch {
		case err != nil && ctx.Err() != nil:
			l.leave(ctx)
			if position > 0 {
				return context.Cause(ctx)
			}
			return err
		case err != nil:
			if answer.contested {
				l.leave(ctx) // Another node may have granted what this one has refused.
			}
			return err
		case answer.value.State == StateHeld:
			l.renewed.Store(&answer.sent)
			return l.confirm(ctx)
		}
		if answer.value.Position != position && l.options.OnWaiting != nil {
			l.options.OnWaiting(answer.value.Position)
		}
		if position > 0 {
			// A node that is stopping, or has no room for one more waiter, answers at once.
			pause(ctx, l.patience()-l.leaser.since(answer.sent))
		}
		position = answer.value.Position
	}
}

// confirm renews a grant that has been so long on its way that the work might have no time to begin.
func (l *Lease) confirm(ctx context.Context) error {
	giveUp := time.Now().Add(l.leaser.timeout())
	for l.age() >= l.options.TTL/2 {
		err := fmt.Errorf("%w within half of the lease's ttl", ErrNoAnswer)
		if timeLeft := time.Until(giveUp); timeLeft > 0 {
			err = l.renew(ctx, timeLeft)
		}
		if err != nil {
			l.leave(ctx)
			return err
		}
	}
	return nil
}

// put returns the request that takes the lease, or keeps the place in line.
func (l *Lease) put(inLine bool) question {
	body := struct {
		Count int    `json:"count"`
		TTL   int    `json:"ttl"`
		Wait  bool   `json:"wait"`
		Note  string `json:"note"`
	}{l.options.Count, int(l.options.TTL / time.Second), l.options.Wait, l.options.Note}
	q := question{request: request{method: http.MethodPut, path: l.path(), json: body}, patience: l.patience(), timeout: l.leaser.timeout()}
	if inLine {
		q.poll = min(l.options.TTL/3, longestPoll)
		q.timeout += l.options.TTL
	}
	return q
}

// leave gives up whatever the requests so far may have taken.
func (l *Lease) leave(ctx context.Context) {
	_ = l.release(context.WithoutCancel(ctx), leaveTimeout) // Failing that, it ends within its TTL.
}

// pause returns early if ctx ends.
func pause(ctx context.Context, length time.Duration) {
	select {
	case <-time.After(length):
	case <-ctx.Done():
	}
}
