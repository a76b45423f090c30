package exchange

import (
	"fmt"
	"net/http"
	"net/netip"
	"sync"
	"time"
)

// Throttle bounds the failed logins of each address on this node.
type Throttle struct {
	perMinute int
	now       func() time.Time

	mu      sync.Mutex
	windows map[netip.Prefix]window
	swept   time.Time
}

// window counts from an address's first failure.
type window struct {
	ends     time.Time
	failures int
}

// NewThrottle returns a Throttle, which a limit of zero switches off.
func NewThrottle(perMinute int, now func() time.Time) *Throttle {
	return &Throttle{perMinute: perMinute, now: now, windows: map[netip.Prefix]window{}}
}

// origin counts an IPv6 network as one address, since one host commands all of it.
func origin(address netip.Addr) netip.Prefix {
	return netip.PrefixFrom(address, min(address.BitLen(), 64)).Masked()
}

// Admit returns a 429 while the address has used up its failures.
func (t *Throttle) Admit(address netip.Addr) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	w := t.windows[origin(address)]
	if left := w.ends.Sub(t.now()); left > 0 && w.failures >= t.perMinute {
		return &Failure{
			Status: http.StatusTooManyRequests, RetryAfter: int(left/time.Second) + 1,
			Message: fmt.Sprintf("Over the limit of %d failed logins a minute (limits.failed_logins_per_minute)", t.perMinute),
		}
	}
	return nil
}

// Fail counts a failed login.
func (t *Throttle) Fail(address netip.Addr) {
	if t.perMinute == 0 {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.now()
	if now.Sub(t.swept) > time.Minute {
		t.swept = now
		for key, w := range t.windows {
			if !w.ends.After(now) {
				delete(t.windows, key)
			}
		}
	}
	w := t.windows[origin(address)]
	if !w.ends.After(now) {
		w = window{ends: now.Add(time.Minute)}
	}
	w.failures++
	t.windows[origin(address)] = w
}
