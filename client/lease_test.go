package client

import (
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

const held = `{"state":"held","ttl":30}`

// script plays the nodes without a network, so that a test's clock can be synctest's.
type script func(*http.Request) (status int, body string)

func (s script) RoundTrip(r *http.Request) (*http.Response, error) {
	status, body := s(r)
	return &http.Response{StatusCode: status, Body: io.NopCloser(strings.NewReader(body))}, nil
}

func (s script) leaser() *Leaser {
	return &Leaser{URLs: []string{"http://a", "http://b"}, Key: "key", HTTPClient: &http.Client{Transport: s}}
}

func silence(r *http.Request) (status int, body string) {
	<-r.Context().Done()
	return http.StatusGatewayTimeout, ""
}

func mustAcquire(t *testing.T, l *Leaser, options LeaseOptions) *Lease {
	t.Helper()
	lease, err := l.Acquire(t.Context(), "cad", options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { lease.end(nil) })
	return lease
}

func wantLostAfter(t *testing.T, lease *Lease, began time.Time, want time.Duration) {
	t.Helper()
	<-lease.Context().Done()
	cause := context.Cause(lease.Context())
	if took := time.Since(began); took != want || !errors.Is(cause, ErrLeaseLost) {
		t.Fatalf("the lease ended after %v with %v, want it lost after %v", took, cause, want)
	}
}

func TestTheDeadlineCountsFromWhenTheRequestWasSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		nodes := script(func(r *http.Request) (int, string) {
			if r.Method != http.MethodPut {
				return silence(r)
			}
			time.Sleep(900 * time.Millisecond)
			return http.StatusOK, held
		})
		wantLostAfter(t, mustAcquire(t, nodes.leaser(), LeaseOptions{Grace: 5 * time.Second}), began, 25*time.Second)
	})
}

func TestRenewalsPassASilentNodeAndAProxysErrors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		var renewals atomic.Int32
		nodes := script(func(r *http.Request) (int, string) {
			switch {
			case r.Method == http.MethodPut:
				return http.StatusOK, held
			case r.URL.Host == "a":
				return silence(r)
			case time.Since(began) < 15*time.Second:
				return http.StatusNotFound, "<h1>Not found</h1>"
			}
			renewals.Add(1)
			return http.StatusOK, held
		})
		lease := mustAcquire(t, nodes.leaser(), LeaseOptions{})
		time.Sleep(100 * time.Second)
		if lease.Context().Err() != nil || renewals.Load() != 9 {
			t.Fatalf("%d renewals and %v, want one every 10 s", renewals.Load(), context.Cause(lease.Context()))
		}
	})
}

func TestAMachineThatHasSleptLosesItsLeaseAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		l := script(func(r *http.Request) (int, string) {
			if r.Method != http.MethodPut {
				return silence(r)
			}
			return http.StatusOK, held
		}).leaser()
		l.wallClock = func() time.Time {
			if time.Since(began) < time.Second {
				return time.Now()
			}
			return time.Now().Add(time.Hour)
		}
		wantLostAfter(t, mustAcquire(t, l, LeaseOptions{}), began, time.Second)
	})
}

func TestAWaiterWhosePlaceHasLapsedJoinsAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		var paths []string
		nodes := script(func(r *http.Request) (int, string) {
			mu.Lock()
			defer mu.Unlock()
			paths = append(paths, r.URL.Path)
			switch len(paths) {
			case 1:
				return http.StatusAccepted, `{"state":"waiting","position":2}`
			case 2:
				return http.StatusGone, `{"error":"the lease has ended","reason":"expired"}`
			}
			return http.StatusOK, held
		})
		mustAcquire(t, nodes.leaser(), LeaseOptions{Wait: true})
		if len(slices.Compact(slices.Clone(paths))) != 2 {
			t.Fatalf("it asked for %v, want the first id twice and then a new one", paths)
		}
	})
}

func TestAnotherServersSuccessIsNoLease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		other := script(func(*http.Request) (int, string) { return http.StatusOK, `{"ok":true}` })
		if _, err := other.leaser().Acquire(t.Context(), "cad", LeaseOptions{}); !errors.Is(err, ErrNoAnswer) {
			t.Fatalf("got %v, want ErrNoAnswer", err)
		}
	})
}
