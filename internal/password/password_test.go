package password

import (
	"errors"
	"strings"
	"testing"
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
	for _, bad := range []string{"", "plain", "$2a$31$" + hash[7:]} {
		if ok, err := h.Verify(t.Context(), longest, bad); ok || err == nil {
			t.Errorf("hash %q: got %v, %v", bad, ok, err)
		}
	}
}

func TestCheckDirectory(t *testing.T) {
	h := NewHasher(1)
	hash, err := h.HashForDirectory(t.Context(), "é")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		stored, secret string
		isDigest, want bool
	}{{hash, "é", false, true}, {hash, Digest4D("é"), true, true}, {hash, Digest4D("é"), false, false}, {"", "", false, false}} {
		if got, err := h.CheckDirectory(t.Context(), c.stored, c.secret, c.isDigest); got != c.want || err != nil {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestFullQueueRefuses(t *testing.T) {
	h := NewHasher(1)
	for range queuePerWorker {
		h.admitted <- struct{}{}
	}
	if _, err := h.Generate(t.Context(), "x", 4); !errors.Is(err, ErrBusy) {
		t.Errorf("got %v", err)
	}
}

func TestDigest4DMatchesTheKnownVector(t *testing.T) {
	if got := Digest4D("pass"); got != "q1TzCU0hvFUZnyOPqPJ8Iw==" {
		t.Fatalf("got %s", got)
	}
}
