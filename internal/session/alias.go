package session

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"

	"github.com/seatgate/seatgate/fsm"
)

// A client that sends its password with every request may keep no cookie. Its session
// has an alias, by which the next request finds it without taking another license.

// Alias returns one that is equal for requests from this address with the same parts.
func (s *Session) Alias(parts ...string) fsm.Hash {
	mac := hmac.New(sha256.New, s.manager.aliasKey)
	fmt.Fprintf(mac, "%q%q", s.address, parts)
	return fsm.Hash(mac.Sum(nil)[:len(fsm.Hash{})])
}

// SentCookie returns the cookie that the request came with, or nothing if that is of no use.
func (s *Session) SentCookie() string {
	if s.issued {
		return ""
	}
	return s.cookie.value
}

// HasAlias reports whether the session can be found without its cookie.
func (s *Session) HasAlias() bool { return s.record != nil && s.record.Alias != fsm.Hash{} }

// SetAside makes the request a guest's, because its cookie is another user's. A login
// then takes over that session's license.
func (s *Session) SetAside() {
	sent := s.state
	s.becomeGuest()
	s.setAside = &sent
}

// TakeBack undoes SetAside, if that was the last change.
func (s *Session) TakeBack() {
	if s.setAside != nil {
		s.state = *s.setAside
	}
}

// Resume switches to the session that has an alias, if there is one.
func (s *Session) Resume(ctx context.Context, alias fsm.Hash) error {
	// The password's check may have taken long, and a parallel request may have logged in meanwhile.
	s.hasRead = false
	err := s.readLedger(ctx)
	if err != nil {
		return err
	}
	record := s.manager.cluster.Ledger().Shared(alias)
	if s.mustTouch(record) {
		record, _, err = s.manager.touch(ctx, fsm.Hash{}, record)
	}
	if record != nil {
		s.state = state{cookie: s.cookie, record: record}
	}
	return err
}
