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
		if out, ok := st.outcomes.recall(id, st.Now); ok && out.Code == OK {
			st.undo(out)
		}
		st.outcomes.remember(id, outcome{Code: Undone}, st.Now.Add(remembered))
	}
	for _, token := range c.Tokens {
		if s := st.sessions.withToken(token); s != nil {
			st.withdraw(s, token, nil)
		}
	}
	for _, id := range c.Sessions {
		if s := st.sessions.get(id); s != nil && s.Keepers > 0 && !s.OpenerUndone {
			st.withdraw(st.openerUndone(s), s.Tokens[0].Hash, nil)
		}
	}
	return outcome{}
}

func (st *state) undo(out outcome) {
	current := st.sessions.get(out.Session)
	switch {
	case current == nil:
		// Whatever has ended since stays ended.
	case out.After != nil:
		current = st.revert(current, out.Before, out.After)
		if out.After.Keepers > out.Before.Keepers && current != nil && current.Keepers > 0 {
			st.withdraw(current, current.Tokens[0].Hash, nil)
		}
	case current.HasToken(out.Token):
		// The owner of the replaced session may have been removed meanwhile.
		if out.Before != nil && out.Before.Owner != "" && out.Revision != st.Revision {
			out.Before = nil
		}
		if current.Keepers > 0 && current.Tokens[0].Hash == out.Token {
			current = st.openerUndone(current)
		}
		st.withdraw(current, out.Token, out.Before)
		if out.Acquired {
			st.retired.forget(out.Token) // a kept guest cookie goes back to being a guest's
		}
	}
}

func (st *state) openerUndone(s *Session) *Session {
	next := s.edit()
	next.OpenerUndone = true
	st.sessions.put(next)
	return next
}

// revert puts back each field that a command changed and nothing has changed since.
// If the policy has no room for what the session was, the session ends.
func (st *state) revert(current, before, after *Session) *Session {
	next := current.edit()
	if current.Owner == after.Owner && current.UserName == after.UserName {
		next.Owner, next.UserName = before.Owner, before.UserName
	}
	if slices.Equal(current.Privileges, after.Privileges) {
		next.Privileges, next.Cleared = before.Privileges, before.Cleared
	}
	if slices.Equal(current.Tokens, after.Tokens) {
		next.Tokens = before.Tokens
	}
	if current.Storage == after.Storage {
		next.Storage = before.Storage
	}
	if current.Accepted == after.Accepted {
		next.Accepted = before.Accepted
	}
	if current.Timeout == after.Timeout {
		next.Timeout = before.Timeout
	}
	next.OTPs = slices.DeleteFunc(slices.Clone(current.OTPs), func(otp OTP) bool {
		return slices.Contains(after.OTPs, otp) && !slices.Contains(before.OTPs, otp)
	})
	if !st.mayReturn(current, next) {
		st.end(current, ReasonUndone)
		return nil
	}
	if st.sessions.put(next); next.Owner != current.Owner {
		st.noteHandover(current, next)
	}
	return next
}

// withdraw takes a token from s. With its last token s ends, and the session it
// had replaced, if any, returns.
func (st *state) withdraw(s *Session, token Hash, replaced *Session) {
	next := s.edit()
	if s.Tokens[0].Hash == token {
		if s.Keepers > 1 {
			next.Keepers--
			st.sessions.put(next)
			return
		}
		st.retireKeptCookie(s)
		next.KeptUntil, next.Keepers = 0, 0
	}
	if len(s.Tokens) > 1 {
		i := s.tokenIndex(token)
		next.Tokens = slices.Delete(slices.Clone(s.Tokens), i, i+1)
		st.sessions.put(next)
		return
	}
	permitted := replaced != nil && st.mayReturn(s, replaced)
	if st.sessions.remove(s); permitted && st.canReturn(replaced) {
		for _, t := range replaced.Tokens {
			st.retired.forget(t.Hash)
		}
		st.sessions.put(replaced)
		if replaced.Licensed() {
			st.noteHandover(s, replaced)
			return
		}
	}
	st.release(s, ReasonUndone)
}

func (st *state) canReturn(s *Session) bool {
	return !st.sessions.byAlias.has(s.Alias) &&
		!slices.ContainsFunc(s.Tokens, func(t Token) bool { return !st.unused(s.ID, t.Hash) }) &&
		!slices.ContainsFunc(s.OTPs, func(otp OTP) bool { return st.sessions.byOTP.has(otp.Hash) })
}
