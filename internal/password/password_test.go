package password

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"golang.org/x/crypto/bcrypt"
)

func TestVerify(t *testing.T) {
	h, longest := NewHasher(1), strings.Repeat("x", maxLength)
	hash, err := h.Generate(t.Context(), longest, 4)
	if err != nil {
		t.Fatal(err)
	}
	for _, prefix := range []string{"$2a$", "$2b$", "$2y$"} {
		for secret, want := range map[string]bool{longest: true, longest + "x": false, "": false} {
			if got, err := h.Verify(t.Context(), secret, prefix+hash[4:]); got != want || err != nil {
				t.Errorf("%s, %d bytes: got %v, %v", prefix, len(secret), got, err)
			}
		}
	}
	for _, bad := range []string{"", "plain", "$2a$31$" + hash[7:], "$2a$03$" + hash[7:], "$2x$" + hash[4:], hash + "x"} {
		if ok, err := h.Verify(t.Context(), longest, bad); ok || err == nil {
			t.Errorf("hash %q: got %v, %v", bad, ok, err)
		}
	}
}

func TestGenerate(t *testing.T) {
	h := NewHasher(1)
	if hash, err := h.Generate(t.Context(), "x", 0); err != nil || !strings.HasPrefix(hash, "$2a$10$") {
		t.Errorf("default cost: got %q, %v", hash, err)
	}
	for _, cost := range []int{-1, 3, maxCost + 1} {
		if _, err := h.Generate(t.Context(), "x", cost); err == nil || !strings.Contains(err.Error(), "from 4 to 16") {
			t.Errorf("cost %d: got %v", cost, err)
		}
	}
	if _, err := h.Generate(t.Context(), strings.Repeat("é", 37), 4); err == nil || !strings.Contains(err.Error(), "72 bytes") {
		t.Errorf("74 bytes: got %v", err)
	}
}

func TestCheckDirectory(t *testing.T) {
	h, long := NewHasher(1), strings.Repeat("é", 100)
	right := long + "\ufffd"
	hash, err := h.HashForDirectory(t.Context(), right)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		stored, secret string
		isDigest, want bool
	}{
		"the password":             {hash, right, false, true},
		"its digest":               {hash, Digest4D(right), true, true},
		"its digest as a password": {hash, Digest4D(right), false, false},
		"another ending":           {hash, long + "x", false, false},
		"an invalid byte":          {hash, long + "\xff", false, false},
		"an imported hash":         {strings.TrimPrefix(hash, directoryScheme), Digest4D(right), false, true},
		"a digest against one":     {strings.TrimPrefix(hash, directoryScheme), Digest4D(right), true, false},
		"an unknown user":          {"", "", false, false},
	} {
		if got, err := h.CheckDirectory(t.Context(), c.stored, c.secret, c.isDigest); got != c.want || err != nil {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	if _, err := h.HashForDirectory(t.Context(), "\xff"); err == nil {
		t.Error("hashed a password that could never match")
	}
}

func TestUnknownUserCostsAsMuch(t *testing.T) {
	if cost, err := bcrypt.Cost([]byte(strings.TrimPrefix(decoy, directoryScheme))); cost != defaultCost {
		t.Errorf("the decoy has cost %d, %v", cost, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewHasher(1).CheckDirectory(ctx, "", "x", false); !errors.Is(err, ErrBusy) {
		t.Errorf("an unknown user did not have to wait for a turn: %v", err)
	}
}

func TestDigest4D(t *testing.T) {
	// The one published vector.
	if got := Digest4D("pass"); got != "q1TzCU0hvFUZnyOPqPJ8Iw==" {
		t.Errorf("got %s", got)
	}
}

func TestWorkIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h, finish := NewHasher(1), make(chan struct{})
		waiting, giveUp := context.WithCancel(t.Context())
		var started, refused atomic.Int64
		var callers sync.WaitGroup
		for range queuePerWorker + 3 {
			callers.Go(func() {
				if errors.Is(h.run(waiting, func() error { started.Add(1); <-finish; return nil }), ErrBusy) {
					refused.Add(1)
				}
			})
		}
		expect := func(when string, wantRefused int64) {
			synctest.Wait()
			if started.Load() != 1 || refused.Load() != wantRefused {
				t.Errorf("%s: %d started and %d were refused, want 1 and %d", when, started.Load(), refused.Load(), wantRefused)
			}
		}
		expect("with the queue full", 3)
		giveUp()
		expect("once the callers gave up", queuePerWorker+2)
		close(finish)
		callers.Wait()
		if _, err := h.Generate(t.Context(), "x", 4); err != nil {
			t.Errorf("after the flood: %v", err)
		}
	})
}

func TestAFullQueueGivesNoFreeGuessAtARememberedPassword(t *testing.T) {
	h, ctx := NewHasher(1), Remembering(t.Context())
	hash, err := h.Generate(ctx, "right", 4)
	if err != nil {
		t.Fatal(err)
	}
	if ok, err := h.Verify(ctx, "right", hash); !ok {
		t.Fatal(err)
	}
	for range cap(h.admitted) {
		h.admitted <- struct{}{}
	}
	for given, want := range map[string]bool{"right": true, "wrong": false} {
		if ok, err := h.Verify(ctx, given, hash); ok != want || err != nil {
			t.Errorf("the %s password: got %v and %v, want a verdict", given, ok, err)
		}
	}
}

func TestOneCoreStaysFree(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for asked, want := range map[int]int{0: 1, 2: 2, 4: 3, 100: 3} {
		if got := cap(NewHasher(asked).running); got != want {
			t.Errorf("asked for %d on four cores: got %d, want %d", asked, got, want)
		}
	}
}
