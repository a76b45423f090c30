package login

import (
	"context"
	"fmt"
	"maps"
	"net/netip"
	"sync"
	"time"

	"github.com/seatgate/seatgate/internal/session"
)

// ThrottledError refuses an address that has had too many failed logins.
type ThrottledError struct {
	PerMinute int
	// Wait is how long it will be until the address may try again.
	Wait time.Duration
}

func (e ThrottledError) Error() string {
	return fmt.Sprintf("Over the limit of %d failed logins a minute (limits.failed_logins_per_minute)", e.PerMinute)
}

// Network returns what counts as one client. An IPv6 host commands its whole /64.
func Network(address netip.Addr) netip.Prefix {
	return netip.PrefixFrom(address, min(address.BitLen(), 64)).Masked()
}

// throttle bounds the failed logins of each address on this node. An attempt
// under way may yet fail, so no more run at once than the address has failures
// left. The others wait their turn, and a burst of good logins is never refused.
type throttle struct {
	now func() time.Time

	mu sync.Mutex
	// perMinute is zero if there is no limit.
	perMinute int
	accounts  map[netip.Prefix]*account
	swept     time.Time
}

// account counts an address's failures for a minute from the first.
type account struct {
	ends              time.Time
	failures, running int
	waiting           []chan error
}

// turn is one attempt that the throttle has admitted.
type turn struct {
	throttle *throttle
	from     netip.Prefix
	passed   bool
}

func newThrottle(now func() time.Time) *throttle {
	return &throttle{now: now, accounts: map[netip.Prefix]*account{}}
}

func (t *throttle) setLimit(perMinute int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.perMinute = perMinute
	for _, a := range t.accounts {
		t.admitWaiting(a)
	}
}

func (t *throttle) check(address netip.Addr) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	a := t.accounts[Network(address)]
	if a == nil {
		return nil
	}
	return t.refusal(a)
}

func (t *throttle) begin(ctx context.Context, address netip.Addr) (*turn, error) {
	mine := &turn{throttle: t, from: Network(address)}
	verdict := make(chan error, 1)
	t.change(mine.from, func(a *account) { a.waiting = append(a.waiting, verdict) })
	select {
	case err := <-verdict:
		if err != nil {
			return nil, err
		}
		return mine, nil
	case <-ctx.Done():
		go func() {
			if err := <-verdict; err == nil {
				mine.pass()
			}
		}()
		return nil, ctx.Err()
	}
}

// pass lets the next attempt begin.
func (mine *turn) pass() { mine.finish(noLogin) }

// finish ends the turn, if pass has not, and counts a guess against the address.
func (mine *turn) finish(o outcome) {
	if mine.passed && !o.isGuess() && o != unavailable {
		return
	}
	t := mine.throttle
	t.change(mine.from, func(a *account) {
		if !mine.passed {
			mine.passed = true
			a.running--
		}
		if o.isGuess() && t.perMinute > 0 {
			a.addFailure(t.now())
		}
		// Otherwise each of those who wait would wait for a leader in turn.
		if o == unavailable {
			a.dismissWaiting(session.ErrUnavailable)
		}
	})
}

// change applies something to an account, and then admits whom that makes room for.
func (t *throttle) change(from netip.Prefix, apply func(*account)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sweep()
	a := t.accounts[from]
	if a == nil {
		a = &account{}
		t.accounts[from] = a
	}
	apply(a)
	t.admitWaiting(a)
}

// sweep forgets idle accounts, once a minute.
func (t *throttle) sweep() {
	now := t.now()
	if now.Sub(t.swept) <= time.Minute {
		return
	}
	t.swept = now
	maps.DeleteFunc(t.accounts, func(_ netip.Prefix, a *account) bool { return a.running == 0 && !a.ends.After(now) })
}

func (t *throttle) isWithinLimit(attempts int) bool {
	return t.perMinute == 0 || attempts < t.perMinute
}

func (t *throttle) refusal(a *account) error {
	if t.isWithinLimit(a.failures) {
		return nil
	}
	left := a.ends.Sub(t.now())
	if left <= 0 {
		return nil
	}
	return ThrottledError{PerMinute: t.perMinute, Wait: left}
}

func (t *throttle) admitWaiting(a *account) {
	if err := t.refusal(a); err != nil {
		a.dismissWaiting(err)
		return
	}
	if !a.ends.After(t.now()) {
		a.failures = 0
	}
	for len(a.waiting) > 0 && t.isWithinLimit(a.failures+a.running) {
		a.waiting[0] <- nil
		a.waiting = a.waiting[1:]
		a.running++
	}
}

func (a *account) addFailure(now time.Time) {
	if !a.ends.After(now) {
		a.ends = now.Add(time.Minute)
		a.failures = 0
	}
	a.failures++
}

func (a *account) dismissWaiting(err error) {
	for _, verdict := range a.waiting {
		verdict <- err
	}
	a.waiting = nil
}
