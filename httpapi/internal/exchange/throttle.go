package exchange

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// Throttle bounds the failed logins of each address on this node. An attempt
// under way may yet fail, so no more run at once than the address has failures
// left. The others wait their turn, and a burst of good logins is never refused.
type Throttle struct {
	perMinute int
	now       func() time.Time

	mu       sync.Mutex
	accounts map[netip.Prefix]*account
	swept    time.Time
}

// account counts an address's failures for a minute from the first.
type account struct {
	ends              time.Time
	failures, running int
	waiting           []chan error
}

// NewThrottle returns a Throttle, which a limit of zero switches off.
func NewThrottle(perMinute int, now func() time.Time) *Throttle {
	return &Throttle{perMinute: perMinute, now: now, accounts: map[netip.Prefix]*account{}}
}

// origin counts an IPv6 network as one address, since one host commands all of it.
func origin(address netip.Addr) netip.Prefix {
	return netip.PrefixFrom(address, min(address.BitLen(), 64)).Masked()
}

// Begin admits one attempt, or returns a 429. The caller passes finish the
// attempt's result label of metrics.Logins.
func (t *Throttle) Begin(ctx context.Context, address netip.Addr) (finish func(result string), err error) {
	if t.perMinute == 0 {
		return func(string) {}, nil
	}
	turn := make(chan error, 1)
	a := t.enqueue(origin(address), turn)
	finish = func(result string) { t.finish(a, result) }
	select {
	case err = <-turn:
		return finish, err
	case <-ctx.Done():
		go func() {
			if <-turn == nil {
				finish(metrics.Throttled)
			}
		}()
		return nil, ctx.Err()
	}
}

func (t *Throttle) enqueue(from netip.Prefix, turn chan error) *account {
	t.mu.Lock()
	defer t.mu.Unlock()
	if now := t.now(); now.Sub(t.swept) > time.Minute {
		t.swept = now
		maps.DeleteFunc(t.accounts, func(_ netip.Prefix, a *account) bool { return a.running == 0 && !a.ends.After(now) })
	}
	a := t.accounts[from]
	if a == nil {
		a = &account{}
		t.accounts[from] = a
	}
	a.waiting = append(a.waiting, turn)
	t.admit(a)
	return a
}

func (t *Throttle) finish(a *account, result string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	a.running--
	switch result {
	case metrics.Refused, metrics.Failed:
		if now := t.now(); !a.ends.After(now) {
			a.ends, a.failures = now.Add(time.Minute), 0
		}
		a.failures++
	case metrics.Unavailable: // or each would wait for a leader in turn
		a.dismiss(session.ErrUnavailable)
	}
	t.admit(a)
}

func (t *Throttle) admit(a *account) {
	left := a.ends.Sub(t.now())
	if left <= 0 {
		a.failures = 0
	}
	if a.failures >= t.perMinute {
		a.dismiss(&Failure{
			Status: http.StatusTooManyRequests, RetryAfter: int(left/time.Second) + 1,
			Message: fmt.Sprintf("Over the limit of %d failed logins a minute (limits.failed_logins_per_minute)", t.perMinute),
		})
	}
	for len(a.waiting) > 0 && a.failures+a.running < t.perMinute {
		a.waiting[0] <- nil
		a.waiting, a.running = a.waiting[1:], a.running+1
	}
}

func (a *account) dismiss(err error) {
	for _, turn := range a.waiting {
		turn <- err
	}
	a.waiting = nil
}
