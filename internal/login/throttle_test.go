package login

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

func TestThrottle(t *testing.T) {
	now, address := time.Unix(1e9, 0), netip.MustParseAddr("2001:db8::1")
	throttle := newThrottle(func() time.Time { return now })
	throttle.setLimit(2)
	fail := func(address netip.Addr) error {
		turn, err := throttle.begin(t.Context(), address)
		if err == nil {
			turn.finish(refused)
		}
		return err
	}
	if err := errors.Join(fail(address), fail(address)); err != nil {
		t.Fatal(err)
	}
	if fail(address.Next()) == nil || fail(netip.MustParseAddr("2001:db8:1::1")) != nil {
		t.Error("the limit must hold for the failing network, and for it alone")
	}
	throttle.setLimit(3)
	if first, second := fail(address), fail(address); first != nil || second == nil {
		t.Errorf("a limit raised by one must allow one more failure, but got %v and %v", first, second)
	}
	now = now.Add(time.Minute)
	if err := fail(address); err != nil {
		t.Errorf("a minute later: %v", err)
	}
}

func TestAnAttemptWaitsForThoseThatMayYetFail(t *testing.T) {
	for first, want := range map[outcome]string{granted: "<nil>", refused: "Over the limit", unavailable: "no quorum"} {
		synctest.Test(t, func(t *testing.T) {
			throttle, second := newThrottle(time.Now), make(chan error, 1)
			throttle.setLimit(1)
			turn, _ := throttle.begin(t.Context(), address)
			go func() {
				_, err := throttle.begin(t.Context(), address)
				second <- err
			}()
			synctest.Wait()
			if len(second) > 0 {
				t.Fatal("the second attempt did not wait")
			}
			turn.finish(first)
			if got := fmt.Sprint(<-second); !strings.Contains(got, want) {
				t.Errorf("after %s: got %s, want %s", resultLabels[first], got, want)
			}
		})
	}
}

func TestAClientThatHangsUpTurnsNobodyAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logins := NewService(Config{Metrics: metrics.New("")})
		logins.SetLimit(1)
		begin := func(ctx context.Context) (*Attempt, error) {
			return logins.Begin(ctx, NewCaller(&session.Session{}, address), Request{Method: Header})
		}
		leaving, hangUp := context.WithCancel(t.Context())
		first, _ := begin(leaving)
		second := make(chan error, 1)
		go func() {
			_, err := begin(t.Context())
			second <- err
		}()
		synctest.Wait()
		hangUp()
		_ = first.Finish(session.ErrUnavailable) // That is what the ledger answers a caller that has gone.
		if err := <-second; err != nil {
			t.Errorf("got %v; the one that waited must get its turn", err)
		}
	})
}
