package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"
)

// ErrLeaseLost is wrapped by the cause of a lease's context, unless the lease was released.
// If a node has said why, that [Error] is wrapped too.
var ErrLeaseLost = errors.New("the lease is lost")

const (
	// wakeInterval is how soon a lease notices that its machine has slept.
	wakeInterval = 250 * time.Millisecond
	// leastPatience is enough for a commit within one region.
	leastPatience = 200 * time.Millisecond
)

// Lease is some of a pool's licenses, which a program holds. It is safe for concurrent use.
type Lease struct {
	leaser   *Leaser
	pool, id string
	options  LeaseOptions
	// renewed is when the last successful request was sent. The cluster counts from a later moment.
	renewed atomic.Pointer[moment]
	ctx     context.Context
	end     context.CancelCauseFunc
}

// ID returns the id under which "seatgate leases" lists the lease.
func (l *Lease) ID() string { return l.id }

// Context returns a context that ends when the lease is lost or released. [context.Cause] says why.
func (l *Lease) Context() context.Context { return l.ctx }

// Remaining returns how long the licenses stay taken without another renewal, unless an
// administrator frees them by force. It is negative once that time has passed.
func (l *Lease) Remaining() time.Duration { return l.options.TTL - l.age() }

// Release ends the lease's context and gives the licenses back. Call it once the work has stopped,
// also for a lost lease: one that was revoked stays counted until then. If it fails, the lease ends within its TTL.
func (l *Lease) Release(ctx context.Context) error {
	l.end(nil)
	return l.release(ctx, l.leaser.timeout())
}

func (l *Lease) release(ctx context.Context, timeout time.Duration) error {
	r := request{method: http.MethodDelete, path: l.path()}
	_, err := ask[noContent](ctx, l.leaser, question{request: r, patience: leastPatience, timeout: timeout})
	return err
}

func (l *Lease) path() string { return poolPath(l.pool) + "/leases/" + l.id }

func (l *Lease) age() time.Duration { return l.leaser.since(*l.renewed.Load()) }

// patience leaves time to try every node before the lease ends.
func (l *Lease) patience() time.Duration {
	return min(max(l.options.TTL/10, leastPatience), time.Second)
}

// keep renews the lease, and watches its deadline apart from that, so that no request can delay its end.
func (l *Lease) keep(ctx context.Context) {
	l.ctx, l.end = context.WithCancelCause(ctx)
	go func() {
		if l.reachAge(l.options.TTL - l.options.Grace) {
			l.end(fmt.Errorf("%w: it has not been renewed for %v", ErrLeaseLost, l.age().Round(100*time.Millisecond)))
		}
	}()
	go func() {
		for l.reachAge(l.options.TTL / 3) {
			err := l.renew(l.ctx, l.options.TTL)
			if err != nil {
				l.end(fmt.Errorf("%w: %w", ErrLeaseLost, err))
			}
		}
	}()
}

func (l *Lease) renew(ctx context.Context, timeout time.Duration) error {
	r := request{method: http.MethodPost, path: l.path() + "/renew"}
	answer, err := ask[LeaseAnswer](ctx, l.leaser, question{request: r, patience: l.patience(), timeout: timeout})
	if err != nil {
		return err
	}
	l.renewed.Store(&answer.sent)
	return nil
}

// reachAge waits until the last renewal is this old, and reports false if the lease ends
// first. It waits in short steps, because timers stand still while a machine sleeps.
func (l *Lease) reachAge(age time.Duration) bool {
	for l.ctx.Err() == nil {
		left := age - l.age()
		if left <= 0 {
			return true
		}
		pause(l.ctx, min(left, wakeInterval))
	}
	return false
}

// moment is a time on two clocks. The monotonic one may stand still while the machine sleeps,
// and the wall clock may be set back, so whichever has gone further is believed.
type moment struct{ monotonic, wall time.Time }

func (l *Leaser) now() moment {
	now := time.Now()
	if l.wallClock != nil {
		return moment{monotonic: now, wall: l.wallClock().Round(0)}
	}
	return moment{monotonic: now, wall: now.Round(0)}
}

func (l *Leaser) since(then moment) time.Duration {
	now := l.now()
	return max(now.monotonic.Sub(then.monotonic), now.wall.Sub(then.wall))
}
