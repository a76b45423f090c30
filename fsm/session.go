package fsm

import (
	"slices"
	"time"
)

// State says how far a session has come. Every state but Guest holds a license.
type State uint8

const (
	// Guest is a visitor that has stored something. Others have no record.
	Guest State = iota
	// Anonymous holds a license without a login, as 4D's default mode allows.
	Anonymous
	// Authenticated has logged in.
	Authenticated
)

func (s State) String() string { return [...]string{"guest", "anonymous", "authenticated"}[s] }

// Session is the ledger's record of one session. It is immutable once stored.
type Session struct {
	ID    SessionID `cbor:"1,keyasint"`
	State State     `cbor:"2,keyasint,omitempty"`
	Web   bool      `cbor:"10,keyasint,omitempty"`
	// OpenerUndone is set once the first of the Keepers has been undone.
	OpenerUndone bool `cbor:"19,keyasint,omitempty"`
	// Accepted is set once default mode's check has let the client in.
	Accepted bool    `cbor:"20,keyasint,omitempty"`
	Tokens   []Token `cbor:"3,keyasint,omitempty"`
	OTPs     []OTP   `cbor:"4,keyasint,omitempty"`
	// Owner is the login name, or failing that the UserName.
	Owner      string   `cbor:"5,keyasint,omitempty"`
	UserName   string   `cbor:"6,keyasint,omitempty"`
	Privileges []string `cbor:"7,keyasint,omitempty"`
	// Storage is a JSON object, or empty. The ledger does not look inside.
	Storage string `cbor:"8,keyasint,omitempty"`
	Address string `cbor:"9,keyasint,omitempty"`
	// CreatedWall is in Unix milliseconds, for display only.
	CreatedWall int64         `cbor:"11,keyasint,omitempty"`
	Created     Time          `cbor:"12,keyasint,omitempty"`
	Stamp       Time          `cbor:"13,keyasint,omitempty"`
	Timeout     time.Duration `cbor:"14,keyasint,omitempty"`
	// EndsAt, if set, ends the session however busy it is.
	EndsAt Time `cbor:"15,keyasint,omitempty"`
	// UnusedUntil, if set, ends the session unless its cookie comes back first.
	UnusedUntil Time `cbor:"16,keyasint,omitempty"`
	// KeptUntil is set when the first token is a guest cookie that a login kept.
	// Until then a login could keep it again, so its end must be remembered.
	KeptUntil Time `cbor:"17,keyasint,omitempty"`
	// Keepers counts the logins that answered with the kept cookie. They share
	// it, so only undoing all of them takes it away.
	Keepers int `cbor:"18,keyasint,omitempty"`
	// Alias, if set, finds the session for a client that proves who it is on
	// every request and sends no token. It opens nothing by itself.
	Alias Hash `cbor:"21,keyasint,omitzero"`
	// Cleared has the privileges that were last cleared, while there are no others.
	// Clearing cannot be refused, so the license stays in the reserve that it came from.
	Cleared []string `cbor:"22,keyasint,omitempty"`
	// BareRole is set while the session has a role that grants no privilege. It needs [Format2].
	BareRole bool `cbor:"23,keyasint,omitempty"`
	// Profile is set if an identity provider has said more of the owner than a name.
	Profile *Profile `cbor:"24,keyasint,omitempty"`
}

// Token is one cookie value that opens a session.
type Token struct {
	_    struct{} `cbor:",toarray"`
	Hash Hash
	// Proof is a MAC of the login's credentials, keyed by the token itself so
	// that the ledger is of no use for guessing passwords.
	Proof Hash
}

// OTP is a one-time password that opens a session.
type OTP struct {
	_     struct{} `cbor:",toarray"`
	Hash  Hash
	Until Time
}

// A session's record is copied on every change, so its lists are bounded.
const (
	maxTokens = 256
	maxOTPs   = 256
)

// touchFraction spares the log: only a request that comes more than a twentieth
// of the timeout after the last stamp writes one, and the deadline is that much
// later to make up for the requests that did not.
const touchFraction = 20

// Licensed reports whether the session holds a license.
func (s *Session) Licensed() bool { return s.State != Guest }

// entitlement returns the privileges that count for the reserves.
func (s *Session) entitlement() []string {
	if len(s.Privileges) > 0 {
		return s.Privileges
	}
	return s.Cleared
}

// NeedsTouch reports whether a request at time now must commit a [Touch] before
// it is answered.
func (s *Session) NeedsTouch(now Time) bool {
	return s.UnusedUntil != 0 || now.Sub(s.Stamp) > s.Timeout/touchFraction || now >= s.Deadline()
}

// Deadline is when the session becomes overdue if nothing touches it.
func (s *Session) Deadline() Time {
	deadline, _ := s.expiry()
	return deadline
}

func (s *Session) expiry() (Time, Reason) {
	at, reason := s.Stamp.Add(s.Timeout).Add(s.Timeout/touchFraction), ReasonIdle
	if s.UnusedUntil != 0 && s.UnusedUntil < at {
		at, reason = s.UnusedUntil, ReasonUnused
	}
	if s.EndsAt != 0 && s.EndsAt < at {
		at, reason = s.EndsAt, ReasonLifetime
	}
	return at, reason
}

// HasToken reports whether the token with this hash opens the session.
func (s *Session) HasToken(hash Hash) bool { return s.tokenIndex(hash) >= 0 }

func (s *Session) tokenIndex(hash Hash) int {
	return slices.IndexFunc(s.Tokens, func(t Token) bool { return t.Hash == hash })
}

// edit returns a copy to change. Its slices are shared: replace them, never write to them.
func (s *Session) edit() *Session {
	next := *s
	return &next
}

// addToken makes room by dropping the oldest token but the first.
func (s *Session) addToken(token Token) {
	s.Tokens = append(slices.Clone(s.Tokens), token)
	if len(s.Tokens) > maxTokens {
		s.Tokens = slices.Delete(s.Tokens, 1, 2)
	}
}

// Reason says why a session ended.
type Reason uint8

// The reasons are stored in entries and snapshots: append only.
const (
	ReasonLogout Reason = iota
	ReasonIdle
	ReasonLifetime
	ReasonUnused
	ReasonRevoked
	ReasonUserChanged
	ReasonUndone
	ReasonEvicted
	ReasonRestored
	// Reasons is how many there are.
	Reasons
)

func (r Reason) String() string {
	return [Reasons]string{"logout", "idle", "lifetime", "unused", "revoked", "user_changed", "undone", "evicted", "restored"}[r]
}
