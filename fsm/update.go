package fsm

import (
	"crypto/sha256"
	"slices"
	"time"
)

// Touch records activity on a session.
type Touch struct {
	Session SessionID `cbor:"1,keyasint"`
}

func (c *Touch) apply(st *state) outcome {
	current := st.expireIfOverdue(st.sessions.get(c.Session))
	if current == nil {
		return outcome{Code: NotFound}
	}
	next := current.edit()
	next.Stamp, next.UnusedUntil = st.Now, 0
	st.sessions.put(next)
	return outcome{Session: next.ID}
}

// Update changes a session short of a login. Fields left zero change nothing.
type Update struct {
	Session SessionID `cbor:"1,keyasint,omitzero"`
	// Guest stands in for Session when a guest may have no record yet.
	Guest *NewGuest `cbor:"2,keyasint,omitempty"`

	Privileges    []string      `cbor:"3,keyasint,omitempty"`
	SetPrivileges bool          `cbor:"4,keyasint,omitempty"`
	Timeout       time.Duration `cbor:"5,keyasint,omitempty"`
	Storage       *StorageSwap  `cbor:"6,keyasint,omitempty"`
	OTP           *NewOTP       `cbor:"7,keyasint,omitempty"`
	// Undoable has the ledger keep what an [Undo] would need.
	Undoable bool `cbor:"8,keyasint,omitempty"`
	Accepted bool `cbor:"9,keyasint,omitempty"`
	// BareRole goes to the session with Privileges.
	BareRole bool `cbor:"10,keyasint,omitempty"`
}

func (c *Update) format() int {
	if c.BareRole {
		return Format2
	}
	return Format
}

// NewGuest gives a guest a record under the cookie that it already has.
type NewGuest struct {
	Token  Hash   `cbor:"1,keyasint"`
	Origin Origin `cbor:"2,keyasint"`
}

// StorageSwap replaces a session's storage if it is still what the node read.
type StorageSwap struct {
	Old Hash   `cbor:"1,keyasint"`
	New string `cbor:"2,keyasint,omitempty"`
}

// NewOTP adds a one-time password to a session.
type NewOTP struct {
	Hash Hash          `cbor:"1,keyasint"`
	Life time.Duration `cbor:"2,keyasint"`
}

// StorageHash returns the value for [StorageSwap.Old].
func StorageHash(storage string) Hash {
	sum := sha256.Sum256([]byte(storage))
	return Hash(sum[:len(Hash{})])
}

func (c *Update) apply(st *state) outcome {
	current, code := c.target(st)
	if code != OK {
		return outcome{Code: code}
	}
	if c.Storage != nil && c.Storage.Old != StorageHash(current.Storage) {
		return outcome{Code: Conflict, Session: current.ID}
	}
	grants := len(c.Privileges) > 0 || c.BareRole
	if (grants && current.State != Authenticated) || (c.OTP != nil && st.sessions.byOTP.has(c.OTP.Hash)) {
		return outcome{Code: Invalid}
	}

	next := current.edit()
	next.Stamp, next.Accepted = st.Now, next.Accepted || c.Accepted
	if c.SetPrivileges {
		code := c.setPrivileges(st, current, next)
		if code != OK {
			return outcome{Code: code, Session: current.ID}
		}
	}
	if c.Timeout > 0 {
		next.Timeout = c.Timeout
	}
	if c.Storage != nil {
		next.Storage = c.Storage.New
	}
	if c.OTP != nil {
		next.OTPs = slices.DeleteFunc(slices.Clone(next.OTPs), func(otp OTP) bool { return st.Now >= otp.Until })
		next.OTPs = append(next.OTPs, OTP{Hash: c.OTP.Hash, Until: st.Now.Add(c.OTP.Life)})
		next.OTPs = next.OTPs[max(0, len(next.OTPs)-maxOTPs):]
	}
	st.sessions.put(next)
	if st.sessions.guests.Len() > maxGuests {
		oldest, _ := st.sessions.guests.Min()
		st.end(st.sessions.get(oldest.id), ReasonEvicted)
	}
	if c.Undoable {
		return outcome{Session: next.ID, Before: current, After: next}
	}
	return outcome{Session: next.ID}
}

// setPrivileges edits next. The policy may refuse new privileges, but never their clearing.
func (c *Update) setPrivileges(st *state, current, next *Session) Code {
	next.Privileges, next.Cleared = c.Privileges, nil
	next.BareRole = c.BareRole
	if len(c.Privileges) == 0 {
		next.Cleared = current.entitlement()
		return OK
	}
	return st.admit(current, next, st.Policy.Evict)
}

// target returns the session to change. A new guest's is not stored yet.
func (c *Update) target(st *state) (*Session, Code) {
	if c.Guest == nil {
		s := st.expireIfOverdue(st.sessions.get(c.Session))
		if s == nil {
			return nil, NotFound
		}
		return s, OK
	}
	s := st.expireIfOverdue(st.sessions.withToken(c.Guest.Token))
	if s != nil {
		return s, OK
	}
	if !st.unused(c.Guest.Origin.ID, c.Guest.Token) {
		return nil, Invalid
	}
	return st.newSession(&c.Guest.Origin, Token{Hash: c.Guest.Token}), OK
}

// End ends a session: a logout, or an administrator's revocation.
type End struct {
	Session SessionID `cbor:"1,keyasint"`
	Revoked bool      `cbor:"2,keyasint,omitempty"`
}

func (c *End) apply(st *state) outcome {
	s := st.expireIfOverdue(st.sessions.get(c.Session))
	switch {
	case s == nil:
		return outcome{Code: NotFound}
	case c.Revoked:
		st.end(s, ReasonRevoked)
	default:
		st.end(s, ReasonLogout)
	}
	return outcome{}
}

// Redeem spends a one-time password for a token of the session that made it.
type Redeem struct {
	OTP   Hash `cbor:"1,keyasint"`
	Token Hash `cbor:"2,keyasint"`
}

func (c *Redeem) apply(st *state) outcome {
	current := st.expireIfOverdue(st.sessions.get(st.sessions.byOTP[c.OTP]))
	if current == nil {
		return outcome{Code: NotFound}
	}
	if !st.unusedToken(c.Token) {
		return outcome{Code: Invalid}
	}
	i := slices.IndexFunc(current.OTPs, func(otp OTP) bool { return otp.Hash == c.OTP })
	if st.Now >= current.OTPs[i].Until {
		return outcome{Code: NotFound}
	}
	next := current.edit()
	next.OTPs = slices.Delete(slices.Clone(next.OTPs), i, i+1)
	next.addToken(Token{Hash: c.Token})
	next.Stamp, next.UnusedUntil = st.Now, 0
	st.sessions.put(next)
	return outcome{Session: next.ID, Token: c.Token}
}
