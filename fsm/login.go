package fsm

import (
	"slices"
	"strings"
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
}

// Checked names one password of one directory user.
type Checked struct {
	Name     string `cbor:"1,keyasint"`
	Revision uint64 `cbor:"2,keyasint"`
}

func (c *Login) apply(st *state) outcome {
	if !st.unused(c.Origin.ID, c.Token.Hash) || c.Token.Hash == c.From.Hash {
		return outcome{Code: Invalid}
	}
	if c.outdated(st) {
		return outcome{Code: Conflict}
	}
	current := st.live(st.sessions.withToken(c.From.Hash))
	if current != nil && c.Anonymous && current.Licensed() {
		return outcome{Session: current.ID}
	}
	if twin := c.twin(st); twin != nil {
		return c.join(st, twin, current)
	}
	// A request that a login overtook must not get a cookie of its own: that would undo the login.
	if past, fate := st.fate(c.From.Hash); c.Anonymous && fate == Replaced && st.sessions.has(past.Successor) {
		return outcome{Code: NotFound}
	}
	if current != nil && c.renews(current) {
		return c.renew(st, current)
	}
	if shared := st.live(st.sessions.get(st.sessions.byAlias[c.Alias])); shared != nil {
		return c.share(st, shared, current)
	}
	return c.open(st, current)
}

// outdated reports whether the password that the node checked has changed since.
func (c *Login) outdated(st *state) bool {
	if c.Checked == nil {
		return false
	}
	user := st.user(c.Checked.Name)
	return user == nil || user.Revision != c.Checked.Revision
}

// likeness is equal for a login that is sent twice. It covers the grant too, since
// a hook may have read credentials that the node knows nothing of.
func (c *Login) likeness() Hash {
	return StorageHash(strings.Join(append([]string{string(c.From.Proof[:]), c.UserName}, c.Privileges...), "\x00"))
}

// twin returns the session that this very login made a moment ago, if it did.
func (c *Login) twin(st *state) *Session {
	past, fate := st.fate(c.From.Hash)
	if fate != Replaced || past.Proof != c.likeness() {
		return nil
	}
	twin := st.live(st.sessions.get(past.Successor))
	if twin == nil || c.Anonymous != (twin.State == Anonymous) || (c.Owner != "" && twin.Owner != "" && c.Owner != twin.Owner) {
		return nil
	}
	return twin
}

// join lets a login share the session that an earlier one made.
func (c *Login) join(st *state, twin, guest *Session) outcome {
	if guest != nil && !guest.Licensed() {
		st.drop(guest) // what the hook stored on its second run
	}
	next := twin.edit()
	next.addToken(c.Token)
	next.Stamp = st.Now
	st.sessions.put(next)
	return outcome{Session: next.ID, Token: c.Token.Hash}
}

// renews reports whether the login is by whoever is in s already.
func (c *Login) renews(s *Session) bool {
	if s.State != Authenticated {
		return false
	}
	// Several people may share a directory password, and be told apart by the hook.
	shared := c.Checked != nil && !c.KeepUserName && s.UserName != "" && c.UserName != s.UserName
	return (c.Owner != "" && c.Owner == s.Owner && !shared) || s.Tokens[s.tokenIndex(c.From.Hash)].Proof == c.From.Proof
}

// renew logs in again on a live session, which keeps its token and storage.
func (c *Login) renew(st *state, current *Session) outcome {
	next := current.edit()
	next.Tokens = slices.Clone(current.Tokens)
	next.Tokens[next.tokenIndex(c.From.Hash)] = c.From
	if next.Keepers > 0 && next.Tokens[0].Hash == c.From.Hash {
		next.Keepers++
	}
	return c.refresh(st, current, next)
}

// share logs in again on the session that has the login's alias.
func (c *Login) share(st *state, shared, guest *Session) outcome {
	out := c.refresh(st, shared, shared.edit())
	if out.Code == OK {
		out.Token = c.join(st, out.After, guest).Token
	}
	return out
}

// refresh stores next in place of current, with what the login says of its user.
func (c *Login) refresh(st *state, current, next *Session) outcome {
	next.Stamp, next.Accepted = st.Now, next.Accepted || c.Accepted
	if c.Owner != "" {
		next.Owner = c.Owner
	}
	if !c.KeepUserName {
		next.UserName = c.UserName
	}
	if !c.KeepPrivileges {
		next.Privileges, next.Cleared = c.Privileges, nil
	}
	if code := st.admit(current, next); code != OK {
		return outcome{Code: code}
	}
	if st.sessions.put(next); next.Owner != current.Owner {
		st.noteHandover(current, next)
	}
	return outcome{Session: next.ID, Before: current, After: next}
}

// session returns the one that the login would open.
func (c *Login) session(st *state) *Session {
	s := st.newSession(&c.Origin, c.Token)
	s.State = Authenticated
	if c.Anonymous {
		s.State = Anonymous
	}
	s.Owner, s.UserName, s.Privileges = c.Owner, c.UserName, c.Privileges
	s.Accepted, s.Alias = c.Accepted, c.Alias
	return s
}

// open makes a new session in place of current, which may be nil.
func (c *Login) open(st *state, current *Session) outcome {
	acquires, next := current == nil || !current.Licensed(), c.session(st)
	// One user's storage is never handed to the next.
	if current != nil && current.State != Authenticated {
		next.Storage = current.Storage
	}
	if code := st.admit(current, next); code != OK {
		return outcome{Code: code}
	}

	if c.keepsCookie(st, current) {
		next.Tokens, next.KeptUntil, next.Keepers = []Token{c.From}, c.KeepGuestUntil, 1
		if current != nil && current.Tokens[0].Hash == c.From.Hash {
			next.KeptUntil = max(next.KeptUntil, current.KeptUntil)
		}
	}
	if current != nil {
		st.drop(current)
	}
	if next.HasToken(c.From.Hash) {
		st.retired.forget(c.From.Hash)
	} else if c.From.Hash != (Hash{}) {
		c.retireCookie(st, next.ID)
	}
	if st.sessions.put(next); acquires {
		st.Hour.Granted++
		st.notePeak()
		st.noteLicense(Granted, next, "")
	} else {
		st.noteHandover(current, next)
	}
	return outcome{Session: next.ID, Acquired: acquires, Token: next.Tokens[0].Hash, Before: current, Revision: st.Revision}
}

func (c *Login) keepsCookie(st *state, current *Session) bool {
	if !c.KeepCookie || c.From.Hash == (Hash{}) {
		return false
	}
	if current != nil && current.Licensed() {
		return true
	}
	_, fate := st.fate(c.From.Hash)
	return fate == Unknown && st.Now < c.KeepGuestUntil
}

// retireCookie remembers the first login that replaced From, for its twins.
func (c *Login) retireCookie(st *state, successor SessionID) {
	replaced := retirement{Successor: successor, Proof: c.likeness(), ReplacedUntil: st.Now.Add(remembered)}
	until := replaced.ReplacedUntil
	if past, fate := st.fate(c.From.Hash); fate != Unknown {
		if st.sessions.has(past.Successor) {
			return
		}
		until = max(until, st.retired.byKey[c.From.Hash])
	}
	st.retired.remember(c.From.Hash, replaced, until)
}
