package fsm

import "slices"

// Undo takes back what a login did when its client will never hear of it: the
// hook failed afterwards, or the node gave up waiting for the outcome. It also
// bars commands that have not arrived yet. Applying it twice does no harm.
type Undo struct {
	// Commands are in the order they were sent.
	Commands []CommandID `cbor:"1,keyasint,omitempty"`
	// Tokens were made for those commands and given to nobody. They let the
	// license be freed even after the outcomes are forgotten.
	Tokens []Hash `cbor:"2,keyasint,omitempty"`
	// Sessions are the ids that the logins offered. They do the same for a login
	// that kept its cookie, and so left its token unused.
	Sessions []SessionID `cbor:"3,keyasint,omitempty"`
}

// Add includes a command.
func (c *Undo) Add(command Command) {
	c.Commands = append(c.Commands, command.ID)
	if login := command.Login; login != nil {
		c.Tokens, c.Sessions = append(c.Tokens, login.Token.Hash), append(c.Sessions, login.Origin.ID)
	}
}

func (c *Undo) apply(st *state) outcome {
	for _, id := range slices.Backward(c.Commands) {
		if id == (CommandID{}) {
			continue
		}
		out, known := st.outcomes.recall(id, st.Now)
		if known && out.Code == OK {
			st.undo(out)
		}
		st.rememberOutcome(id, outcome{Code: Undone})
	}
	for _, token := range c.Tokens {
		if s := st.sessions.withToken(token); s != nil {
			st.withdraw(s, token, nil)
		}
	}
	for _, id := range c.Sessions {
		if s := st.sessions.get(id); s != nil {
			st.undoOpener(s)
		}
	}
	return outcome{}
}

func (st *state) undo(out outcome) {
	current := st.sessions.get(out.Session)
	changed := out.change()
	switch {
	case current == nil:
		// Whatever has ended since stays ended.
	case out.ChangeForgotten:
		// The session may hold rights that it must lose, and the ledger no longer knows which.
		st.end(current, ReasonUndone)
	case changed != nil:
		st.revert(current, changed)
	case current.HasToken(out.Token):
		st.undoToken(current, out)
	}
}

// revert takes back a change. If the policy has no room for what the session was, the session ends.
func (st *state) revert(current *Session, changed *change) {
	next := changed.reverted(current)
	admitted := st.readmit(current, next)
	if !admitted {
		st.end(current, ReasonUndone)
		return
	}
	st.sessions.put(next)
	if next.Owner != current.Owner {
		st.noteHandover(current, next)
	}
	if changed.AddedKeeper {
		st.undoKeeper(next)
	}
}

// undoToken takes back a command that opened a session or added a token to one.
func (st *state) undoToken(current *Session, out outcome) {
	replaced := out.Before
	// The owner of the replaced session may have been removed meanwhile.
	if replaced != nil && replaced.Owner != "" && out.Revision != st.Revision {
		replaced = nil
	}
	if current.isKeptCookie(out.Token) {
		current = st.markOpenerUndone(current)
	}
	st.withdraw(current, out.Token, replaced)
	if out.Acquired {
		st.retired.forget(out.Token) // A kept guest cookie goes back to being a guest's.
	}
}

// withdraw takes a token from s. With its last token s ends, and the session it
// had replaced, if any, returns.
func (st *state) withdraw(s *Session, token Hash, replaced *Session) {
	next := s.edit()
	if s.Tokens[0].Hash == token {
		stillHeld := st.leaveFirstToken(next)
		if stillHeld {
			st.sessions.put(next)
			return
		}
	}
	if len(s.Tokens) == 1 {
		st.giveWay(s, replaced)
		return
	}
	i := s.tokenIndex(token)
	next.Tokens = slices.Delete(slices.Clone(s.Tokens), i, i+1)
	st.sessions.put(next)
}

// giveWay ends s, and brings back the session that it replaced if there is one and it still can.
func (st *state) giveWay(s, replaced *Session) {
	admitted := false
	if replaced != nil {
		admitted = st.readmit(s, replaced)
	}
	st.remove(s)
	if !admitted || !st.canStore(replaced) {
		st.release(s, ReasonUndone)
		return
	}
	for _, t := range replaced.Tokens {
		st.retired.forget(t.Hash)
	}
	st.sessions.put(replaced)
	if replaced.Licensed() {
		st.noteHandover(s, replaced)
	} else {
		st.release(s, ReasonUndone)
	}
}

// canStore reports whether no other session has the id, the alias, a token or a one-time password of s.
func (st *state) canStore(s *Session) bool {
	return !st.sessions.byAlias.has(s.Alias) &&
		!slices.ContainsFunc(s.Tokens, func(t Token) bool { return !st.unused(s.ID, t.Hash) }) &&
		!slices.ContainsFunc(s.OTPs, func(otp OTP) bool { return st.sessions.byOTP.has(otp.Hash) })
}
