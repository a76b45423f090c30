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

// Turn is one attempt. The zero value is that of a Throttle that is switched off.
type Turn struct {
	throttle *Throttle
	from     netip.Prefix
	passed   bool
}

// Check returns the 429 of an address that has no failures left, and never waits.
func (t *Throttle) Check(address netip.Addr) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	a := t.accounts[origin(address)]
	if a == nil {
		return nil
	}
	return t.refusal(a)
}

// Begin admits one attempt, or returns a 429.
func (t *Throttle) Begin(ctx context.Context, address netip.Addr) (*Turn, error) {
	if t.perMinute == 0 {
		return &Turn{}, nil
	}
	turn, verdict := &Turn{throttle: t, from: origin(address)}, make(chan error, 1)
	turn.change(func(a *account) { a.waiting = append(a.waiting, verdict) })
	select {
	case err := <-verdict:
		return turn, err
	case <-ctx.Done():
		go func() {
			if <-verdict == nil {
				turn.Pass()
			}
		}()
		return nil, ctx.Err()
	}
}

// Pass lets the next attempt begin. One whose credentials have been accepted is
// no guess, and need not hold up others while it waits for the ledger.
func (turn *Turn) Pass() { turn.Finish(metrics.Granted) }

// Finish takes the attempt's result label of metrics.Logins.
func (turn *Turn) Finish(result string) {
	if turn.throttle == nil || (turn.passed && result == metrics.Granted) {
		return
	}
	turn.change(func(a *account) {
		if !turn.passed {
			turn.passed, a.running = true, a.running-1
		}
		switch result {
		case metrics.Refused, metrics.Failed:
			if now := turn.throttle.now(); !a.ends.After(now) {
				a.ends, a.failures = now.Add(time.Minute), 0
			}
			a.failures++
		case metrics.Unavailable: // or each would wait for a leader in turn
			a.dismiss(session.ErrUnavailable)
		}
	})
}

// change applies something to the address's account, and then admits whom that makes room for.
func (turn *Turn) change(apply func(*account)) {
	t := turn.throttle
	t.mu.Lock()
	defer t.mu.Unlock()
	if now := t.now(); now.Sub(t.swept) > time.Minute {
		t.swept = now
		maps.DeleteFunc(t.accounts, func(_ netip.Prefix, a *account) bool { return a.running == 0 && !a.ends.After(now) })
	}
	a := t.accounts[turn.from]
	if a == nil {
		a = &account{}
		t.accounts[turn.from] = a
	}
	apply(a)
	t.admit(a)
}

func (t *Throttle) refusal(a *account) error {
	if a.failures < t.perMinute {
		return nil
	}
	left := a.ends.Sub(t.now())
	if left <= 0 {
		return nil
	}
	return &Failure{
		Status: http.StatusTooManyRequests, RetryAfter: int(left/time.Second) + 1,
		Message: fmt.Sprintf("Over the limit of %d failed logins a minute (limits.failed_logins_per_minute)", t.perMinute),
	}
}

func (t *Throttle) admit(a *account) {
	if err := t.refusal(a); err != nil {
		a.dismiss(err)
		return
	}
	if !a.ends.After(t.now()) {
		a.failures = 0
	}
	for len(a.waiting) > 0 && a.failures+a.running < t.perMinute {
		a.waiting[0] <- nil
		a.waiting, a.running = a.waiting[1:], a.running+1
	}
}

func (a *account) dismiss(err error) {
	for _, verdict := range a.waiting {
		verdict <- err
	}
	a.waiting = nil
}
