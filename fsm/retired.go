package fsm

import "strings"

// retirement says what became of a token that no longer opens a session.
type retirement struct {
	// Successor is the session made by the login that replaced the token, and
	// RetryKey identifies that login. Both are zero if the token just ended.
	Successor SessionID `cbor:"1,keyasint,omitzero"`
	RetryKey  Hash      `cbor:"2,keyasint,omitzero"`
	// ReplacedUntil is when those two lapse. A kept cookie's end is remembered longer.
	ReplacedUntil Time `cbor:"3,keyasint,omitempty"`
}

// fate returns what the ledger remembers of a token that opens no session.
func (st *state) fate(token Hash) (retirement, Fate) {
	past, known := st.retired.recall(token, st.Now)
	switch {
	case !known:
		return retirement{}, Unknown
	case st.Now < past.ReplacedUntil:
		return past, Replaced
	}
	return retirement{}, Ended
}

// retryKey identifies a login that a client sends twice. Besides the credentials it
// covers what was granted, since a hook may have read others that the node knows nothing of.
func (c *Login) retryKey() Hash {
	parts := append([]string{string(c.From.Proof[:]), c.UserName}, c.Privileges...)
	return StorageHash(strings.Join(parts, "\x00"))
}

// retireCookie remembers which session replaced the login's cookie, so that a retry
// can find it. While an earlier successor exists, that one is remembered instead.
func (c *Login) retireCookie(st *state, successor SessionID) {
	replaced := retirement{Successor: successor, RetryKey: c.retryKey(), ReplacedUntil: st.Now.Add(remembered)}
	until := replaced.ReplacedUntil
	past, fate := st.fate(c.From.Hash)
	if fate != Unknown {
		if st.sessions.has(past.Successor) {
			return
		}
		until = max(until, st.retired.byKey[c.From.Hash])
	}
	st.retired.remember(c.From.Hash, replaced, until)
}
