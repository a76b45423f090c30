package fsm

// A login normally gives its client a new cookie. With [Login.KeepCookie], the cookie
// that the client came with becomes the session's first token instead. That has
// two consequences, and this file deals with both.
//
// A guest cookie is in no record, so after a logout it would look new and could
// be kept again. The ledger therefore remembers its end until Session.KeptUntil,
// after which no login may keep it anyway.
//
// Several logins can answer with the same kept cookie, and undoing one must not
// shut out the others. Session.Keepers counts them, and the cookie goes with the last.

// mayKeepCookie reports whether the login's cookie can go on to open the new session.
func (c *Login) mayKeepCookie(st *state, current *Session) bool {
	if !c.KeepCookie || c.From.Hash == (Hash{}) {
		return false
	}
	if current != nil && current.Licensed() {
		return true
	}
	_, fate := st.fate(c.From.Hash)
	return fate == Unknown && st.Now < c.KeepGuestUntil
}

// keepCookie makes the login's cookie the only token of next, which replaces current.
func (c *Login) keepCookie(current, next *Session) {
	next.Tokens = []Token{c.From}
	next.Keepers = 1
	next.KeptUntil = c.KeepGuestUntil
	if current != nil && current.Tokens[0].Hash == c.From.Hash {
		next.KeptUntil = max(next.KeptUntil, current.KeptUntil)
	}
}

func (s *Session) isKeptCookie(token Hash) bool {
	return s.Keepers > 0 && s.Tokens[0].Hash == token
}

// retireKeptCookie remembers that the kept cookie of s, if it has one, has ended.
func (st *state) retireKeptCookie(s *Session) {
	if st.Now < s.KeptUntil {
		st.retired.remember(s.Tokens[0].Hash, retirement{}, s.KeptUntil)
	}
}

// undoKeeper takes back one login's share in the kept cookie of s, if it has one.
func (st *state) undoKeeper(s *Session) {
	if s.Keepers > 0 {
		st.withdraw(s, s.Tokens[0].Hash, nil)
	}
}

// undoOpener takes back the share of the login that opened s, unless that has been done.
func (st *state) undoOpener(s *Session) {
	if s.Keepers > 0 && !s.OpenerUndone {
		marked := st.markOpenerUndone(s)
		st.undoKeeper(marked)
	}
}

// markOpenerUndone keeps a repeated undo from taking another login's share.
func (st *state) markOpenerUndone(s *Session) *Session {
	next := s.edit()
	next.OpenerUndone = true
	st.sessions.put(next)
	return next
}

// leaveFirstToken edits next for one login less that holds its first token. It
// reports whether other logins still hold that token, as they can a kept cookie.
func (st *state) leaveFirstToken(next *Session) (stillHeld bool) {
	if next.Keepers > 1 {
		next.Keepers--
		return true
	}
	st.retireKeptCookie(next)
	next.KeptUntil, next.Keepers = 0, 0
	return false
}
