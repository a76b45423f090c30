package exchange

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

func TestArguments(t *testing.T) {
	const refused = -1
	nested := func(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) }
	for body, want := range map[string]int{
		" ": 0, "\ufeff[1,null]": 2, `{"a":1}`: 1, "[1,": refused,
		nested(64): 1, nested(65): refused, `"\"` + nested(65) + `"`: 1,
	} {
		if args, err := arguments([]byte(body)); (err != nil) != (want == refused) || len(args) != max(want, 0) {
			t.Errorf("%q: got %s, %v", body, args, err)
		}
	}
}

func TestOnlyTrustedProxiesAreBelieved(t *testing.T) {
	p := proxies{trusted: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}, log: slog.New(slog.DiscardHandler)}
	header := http.Header{"X-Forwarded-For": {"203.0.113.1, 203.0.113.2", "192.0.2.9"}, "X-Forwarded-Proto": {"https"}, "X-Forwarded-Host": {"outer"}}
	for peer, want := range map[string]Client{
		"192.0.2.1:1":    {netip.MustParseAddr("203.0.113.2"), true, "outer", true},
		"198.51.100.1:1": {netip.MustParseAddr("198.51.100.1"), false, "", false},
	} {
		if got := p.client(&http.Request{RemoteAddr: peer, Header: header}); got != want {
			t.Errorf("%s: got %v, want %v", peer, got, want)
		}
	}
}

func TestThrottle(t *testing.T) {
	now, address := time.Unix(1e9, 0), netip.MustParseAddr("2001:db8::1")
	throttle := NewThrottle(2, func() time.Time { return now })
	fail := func(address netip.Addr) error {
		turn, err := throttle.Begin(t.Context(), address)
		if err == nil {
			turn.Finish(metrics.Refused)
		}
		return err
	}
	if err := errors.Join(fail(address), fail(address)); err != nil {
		t.Fatal(err)
	}
	if fail(address.Next()) == nil || fail(netip.MustParseAddr("2001:db8:1::1")) != nil {
		t.Error("the limit must hold for the failing network, and for it alone")
	}
	now = now.Add(time.Minute)
	if err := fail(address); err != nil {
		t.Errorf("a minute later: %v", err)
	}
}

func TestAnAttemptWaitsForThoseThatMayYetFail(t *testing.T) {
	for first, want := range map[string]string{metrics.Granted: "<nil>", metrics.Refused: "Over the limit", metrics.Unavailable: "no quorum"} {
		synctest.Test(t, func(t *testing.T) {
			throttle, address, second := NewThrottle(1, time.Now), netip.MustParseAddr("192.0.2.1"), make(chan error, 1)
			turn, _ := throttle.Begin(t.Context(), address)
			go func() {
				_, err := throttle.Begin(t.Context(), address)
				second <- err
			}()
			if synctest.Wait(); len(second) > 0 {
				t.Fatal("the second attempt did not wait")
			}
			turn.Finish(first)
			if got := fmt.Sprint(<-second); !strings.Contains(got, want) {
				t.Errorf("after %s: got %s, want %s", first, got, want)
			}
		})
	}
}

func TestAClientThatHangsUpTurnsNobodyAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		desk := &Desk{Config: Config{Metrics: metrics.New("")}, throttle: NewThrottle(1, time.Now)}
		attempt := func(ctx context.Context, login func() (bool, error)) error {
			c := &gin.Context{Request: new(http.Request).WithContext(ctx)}
			return (&Exchange{Context: c, Session: &session.Session{}, desk: desk}).Attempt(metrics.REST, login)
		}
		leaving, hangUp := context.WithCancel(t.Context())
		verdicts := make(chan error, 2)
		go func() {
			verdicts <- attempt(leaving, func() (bool, error) {
				go func() { verdicts <- attempt(t.Context(), func() (bool, error) { return true, nil }) }()
				synctest.Wait()
				hangUp()
				return false, session.ErrUnavailable // as the ledger answers a caller that has gone
			})
		}()
		if first, second := <-verdicts, <-verdicts; first != nil && second != nil {
			t.Errorf("got %v and %v; the one that waited must get its turn", first, second)
		}
	})
}
