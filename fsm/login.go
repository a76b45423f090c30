package fsm

import (
	"slices"
	"time"
)

// Origin describes a session that a command may have to create.
type Origin struct {
	ID            SessionID     `cbor:"1,keyasint"`
	Address       string        `cbor:"2,keyasint,omitempty"`
	Web           bool          `cbor:"3,keyasint,omitempty"`
	Timeout       time.Duration `cbor:"4,keyasint,omitempty"`
	MaxLifetime   time.Duration `cbor:"5,keyasint,omitempty"`
	UnusedTimeout time.Duration `cbor:"6,keyasint,omitempty"`
}

func (st *state) newSession(o *Origin, token Token) *Session {
	s := &Session{
		ID: o.ID, Tokens: []Token{token}, Address: o.Address, Web: o.Web,
		CreatedWall: st.Wall, Created: st.Now, Stamp: st.Now, Timeout: o.Timeout,
	}
	if o.MaxLifetime > 0 {
		s.EndsAt = st.Now.Add(o.MaxLifetime)
	}
	if o.UnusedTimeout > 0 {
		s.UnusedUntil = st.Now.Add(o.UnusedTimeout)
	}
	return s
}

// unused reports whether a new session can have this id and token. Random ones
// never collide, but the indexes must not rest on a proposer's word.
func (st *state) unused(id SessionID, token Hash) bool {
	return id != SessionID{} && !st.sessions.has(id) && st.unusedToken(token)
}

// unusedToken refuses the zero hash, which stands for a request without a cookie.
func (st *state) unusedToken(token Hash) bool {
	return token != Hash{} && !st.sessions.byToken.has(token)
}

// Login is the one command that takes a license.
//
// The client's cookie afterwards is Token if the resulting session has it, and
// otherwise still From.
type Login struct {
	// From is the cookie that the request came with, if any.
	From Token `cbor:"1,keyasint,omitzero"`
	// Token is fresh, in case the login needs one.
	Token  Token  `cbor:"2,keyasint"`
	Origin Origin `cbor:"3,keyasint"`
	// Anonymous takes a license for a session that has not logged in.
	Anonymous  bool     `cbor:"4,keyasint,omitempty"`
	Owner      string   `cbor:"5,keyasint,omitempty"`
	UserName   string   `cbor:"6,keyasint,omitempty"`
	Privileges []string `cbor:"7,keyasint,omitempty"`
	// KeepPrivileges and KeepUserName leave those of a renewed session alone.
	KeepPrivileges bool `cbor:"8,keyasint,omitempty"`
	KeepUserName   bool `cbor:"9,keyasint,omitempty"`
	// KeepCookie asks that From go on opening the session. A guest cookie can be
	// kept only before KeepGuestUntil, which bounds how long its end is remembered.
	KeepCookie     bool `cbor:"10,keyasint,omitempty"`
	KeepGuestUntil Time `cbor:"11,keyasint,omitempty"`
	// Checked is the directory password that the node verified, if it did. The
	// login is a Conflict if that password has changed meanwhile.
	Checked *Checked `cbor:"12,keyasint,omitempty"`
	// Accepted and Alias go to the session. Logins with one Alias share one.
	Accepted bool `cbor:"13,keyasint,omitempty"`
	Alias    Hash `cbor:"14,keyasint,omitzero"`
	// BareRole goes to the session with Privileges.
	BareRole bool `cbor:"15,keyasint,omitempty"`
	// TakeOver ends the owner's oldest sessions where the per-user maximum would refuse the login.
	TakeOver bool `cbor:"40,keyasint,omitempty"`
	// Profile goes to the session with Owner.
	Profile *Profile `cbor:"20,keyasint,omitempty"`
	// VouchedUntil, if set, is [VouchLife] after the provider vouched for the owner. The
	// login is a Conflict from then on, or if a [ProviderLogout] has come in between.
	VouchedUntil Time `cbor:"21,keyasint,omitempty"`
}

func (c *Login) mayEvict(st *state) bool { return st.Policy.Evict || c.TakeOver }

func (c *Login) format() int {
	if c.TakeOver || c.Profile != nil || c.VouchedUntil != 0 || c.BareRole {
		return Format2
	}
	return Format
}

// Checked names one password of one directory user.
type Checked struct {
	Name     string `cbor:"1,keyasint"`
	Revision uint64 `cbor:"2,keyasint"`
}

// apply takes the first of these paths that fits. Only the last can take a license.
func (c *Login) apply(st *state) outcome {
	if !st.unused(c.Origin.ID, c.Token.Hash) || c.Token.Hash == c.From.Hash {
		return outcome{Code: Invalid}
	}
	if c.passwordChanged(st) || c.vouchWithdrawn(st) {
		return outcome{Code: Conflict}
	}
	current := st.expireIfOverdue(st.sessions.withToken(c.From.Hash))

	// Already licensed: an anonymous request needs nothing more.
	if c.Anonymous && current != nil && current.Licensed() {
		return outcome{Session: current.ID}
	}

	// Retry: the client never got the first answer, and gets a token to the same session.
	first := st.expireIfOverdue(c.sessionOfFirstTry(st))
	if first != nil && c.agreesWith(first) {
		return c.join(st, first, current)
	}

	// Overtaken: a login has replaced the cookie since this anonymous request set out.
	// A cookie of its own would overwrite that login's in the browser.
	if c.Anonymous && c.cookieHasSuccessor(st) {
		return outcome{Code: NotFound}
	}

	// Renewal: the session's own user logs in again.
	if current != nil && c.isByUserOf(current) {
		return c.renew(st, current)
	}

	// Shared: a client without cookies, such as a script with Basic, has a session under its alias.
	shared := st.expireIfOverdue(st.sessions.get(st.sessions.byAlias[c.Alias]))
	if shared != nil {
		return c.share(st, shared, current)
	}

	// New session: it replaces the current one, if there is one, and inherits its license.
	return c.open(st, current)
}

// passwordChanged reports whether the password that the node checked has changed since.
func (c *Login) passwordChanged(st *state) bool {
	if c.Checked == nil {
		return false
	}
	user := st.user(c.Checked.Name)
	return user == nil || user.Revision != c.Checked.Revision
}

// sessionOfFirstTry returns the session that a login with the same cookie and retryKey
// made within the last minute, or nil.
func (c *Login) sessionOfFirstTry(st *state) *Session {
	past, fate := st.fate(c.From.Hash)
	if fate != Replaced || past.RetryKey != c.retryKey() {
		return nil
	}
	return st.sessions.get(past.Successor)
}

// agreesWith checks what the retryKey leaves out: the kind of login, and the owner if both name one.
func (c *Login) agreesWith(s *Session) bool {
	if c.Anonymous != (s.State == Anonymous) {
		return false
	}
	return c.Owner == "" || s.Owner == "" || c.Owner == s.Owner
}

func (c *Login) cookieHasSuccessor(st *state) bool {
	past, fate := st.fate(c.From.Hash)
	return fate == Replaced && st.sessions.has(past.Successor)
}

// isByUserOf reports whether the login is by whoever is logged in to s.
func (c *Login) isByUserOf(s *Session) bool {
	if s.State != Authenticated {
		return false
	}
	sameCredentials := s.Tokens[s.tokenIndex(c.From.Hash)].Proof == c.From.Proof
	sameOwner := c.Owner != "" && c.Owner == s.Owner
	// Several people may share a directory password, and be told apart by the hook.
	otherPerson := c.Checked != nil && !c.KeepUserName && s.UserName != "" && c.UserName != s.UserName
	return sameCredentials || (sameOwner && !otherPerson)
}

// join adds the login's token to a session that an earlier login made.
func (c *Login) join(st *state, joined, current *Session) outcome {
	if current != nil && !current.Licensed() {
		st.drop(current) // This guest's record holds only what the hook stored on its second run.
	}
	next := joined.edit()
	next.addToken(c.Token)
	next.Stamp = st.Now
	st.sessions.put(next)
	return outcome{Session: next.ID, Token: c.Token.Hash}
}

// renew logs in again on a session, which keeps its token and storage.
func (c *Login) renew(st *state, current *Session) outcome {
	next := current.edit()
	next.Tokens = slices.Clone(current.Tokens)
	next.Tokens[next.tokenIndex(c.From.Hash)] = c.From
	if next.isKeptCookie(c.From.Hash) {
		next.Keepers++
	}
	return c.refresh(st, current, next)
}

// share logs in again on the session that has the login's alias, and joins it.
func (c *Login) share(st *state, shared, current *Session) outcome {
	out := c.refresh(st, shared, shared.edit())
	if out.Code != OK {
		return out
	}
	joined := c.join(st, out.After, current)
	out.Token = joined.Token
	return out
}

// refresh stores next in place of current, with what the login says of its user.
func (c *Login) refresh(st *state, current, next *Session) outcome {
	next.Stamp = st.Now
	next.Accepted = next.Accepted || c.Accepted
	if c.Owner != "" {
		next.Owner = c.Owner
		next.Profile = c.Profile
	}
	if !c.KeepUserName {
		next.UserName = c.UserName
	}
	if !c.KeepPrivileges {
		next.Privileges, next.Cleared = c.Privileges, nil
		next.BareRole = c.BareRole
	}
	code := st.admit(current, next, c.mayEvict(st))
	if code != OK {
		return outcome{Code: code}
	}
	st.sessions.put(next)
	if next.Owner != current.Owner {
		st.noteHandover(current, next)
	}
	return outcome{Session: next.ID, Before: current, After: next}
}

// newSession returns the one that the login would open.
func (c *Login) newSession(st *state) *Session {
	s := st.newSession(&c.Origin, c.Token)
	s.State = Authenticated
	if c.Anonymous {
		s.State = Anonymous
	}
	s.Owner, s.UserName, s.Privileges = c.Owner, c.UserName, c.Privileges
	s.BareRole = c.BareRole
	s.Profile = c.Profile
	s.Accepted, s.Alias = c.Accepted, c.Alias
	return s
}

// open makes a new session in place of current, which may be nil.
func (c *Login) open(st *state, current *Session) outcome {
	next := c.newSession(st)
	// A visitor's storage is carried over, but one user's is never handed to the next.
	if current != nil && current.State != Authenticated {
		next.Storage = current.Storage
	}
	code := st.admit(current, next, c.mayEvict(st))
	if code != OK {
		return outcome{Code: code}
	}

	keepsCookie := c.mayKeepCookie(st, current)
	if current != nil {
		st.drop(current)
	}
	if keepsCookie {
		c.keepCookie(current, next)
		st.retired.forget(c.From.Hash)
	} else if c.From.Hash != (Hash{}) {
		c.retireCookie(st, next.ID)
	}
	st.sessions.put(next)

	acquires := current == nil || !current.Licensed()
	if acquires {
		st.Hour.Granted++
		st.notePeak()
		st.noteLicense(Granted, next, "")
	} else {
		st.noteHandover(current, next)
	}
	return outcome{Session: next.ID, Acquired: acquires, Token: next.Tokens[0].Hash, Before: current, Revision: st.Revision}
}
