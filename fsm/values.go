package fsm

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"time"
)

// Time is a reading of the ledger clock, in nanoseconds. The clock never goes
// back and never runs faster than real time; it stands still without a leader.
type Time int64

// Add returns t+d, or the end of time: a huge timeout must not wrap into the past.
func (t Time) Add(d time.Duration) Time {
	if d > 0 && t > math.MaxInt64-Time(d) {
		return math.MaxInt64
	}
	return t + Time(d)
}

// Sub returns t-u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Hash stands for a secret that the ledger must recognise but never hold: a
// token, a one-time password or a set of credentials.
type Hash [16]byte

// CommandID names a command across its retries.
type CommandID [16]byte

// SessionID is a session's public name. Knowing it opens nothing.
type SessionID [16]byte

// String returns 32 upper-case hex digits, the way 4D writes a UUID.
func (id SessionID) String() string { return fmt.Sprintf("%X", id[:]) }

// ParseSessionID is the inverse of [SessionID.String].
func ParseSessionID(text string) (SessionID, error) {
	raw, err := hex.DecodeString(text)
	if err != nil || len(raw) != len(SessionID{}) {
		return SessionID{}, fmt.Errorf("%q is not a session id: want 32 hex digits", text)
	}
	return SessionID(raw), nil
}

func compareKeys[K ~[16]byte](a, b K) int {
	if x, y := binary.BigEndian.Uint64(a[:8]), binary.BigEndian.Uint64(b[:8]); x != y {
		return cmp.Compare(x, y) // which nearly always decides
	}
	return bytes.Compare(a[8:], b[8:])
}
