package session

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/fsm"
)

// claim is who a request's headers say is calling.
type claim struct {
	// owner goes to any login of the request, whatever userName a hook gives.
	owner   string
	checked *fsm.Checked
	alias   fsm.Hash
	// noGuestCookie keeps a client that holds a cookie for one exchange only from
	// looking like a new visitor each time.
	noGuestCookie bool
	// cookieless is set when the reply's cookie will not reach the client.
	cookieless bool
}

// Claim notes the login name of a REST request.
func (s *Session) Claim(name string) error {
	if len(name) > maxUserName {
		return ErrLongName
	}
	s.owner = norm.NFC.String(name) // as the directory has it
	return nil
}

// loginName is that of the headers, or else of the directory user whose password was shown.
func (c claim) loginName() string {
	if c.owner == "" && c.checked != nil {
		return c.checked.Name
	}
	return c.owner
}

// isSomebodyElse reports whether the request has another login name than its Authenticated session.
func (s *Session) isSomebodyElse() bool {
	return s.loginName() != "" && s.loginName() != s.record.Owner
}

// Accepted reports whether default mode's check has let this client in.
func (s *Session) Accepted() bool { return s.record != nil && s.record.Accepted }

// Accept records that onRESTAuthentication has, within RunLogin. That is a login,
// unless the caller is in already.
func (s *Session) Accept(ctx context.Context) error {
	if s.Authenticated() && (s.attempt.loggedIn || !s.isSomebodyElse()) {
		_, err := s.update(ctx, fsm.Update{Accepted: true})
		s.attempt.loggedIn = err == nil
		return err
	}
	return s.login(ctx, fsm.Login{Accepted: true})
}

// WithholdGuestCookie has the reply set a cookie only for a session in the ledger.
func (s *Session) WithholdGuestCookie() { s.noGuestCookie = true }

// ClaimEachTime notes the name in credentials that come with every request. They
// beat another user's cookie, whose session this request then cannot see.
func (s *Session) ClaimEachTime(name string) error {
	if err := s.Claim(name); err != nil || (s.Authenticated() && s.record.Owner == s.owner) {
		return err
	}
	// The cookie tells clients at one address apart, even if it never learns its successor.
	sent := s.cookie
	if s.alias = s.aliasOf(s.owner, sent.value); s.issued || s.cookieless {
		s.alias = s.aliasOf(s.owner, "")
	}
	if s.Authenticated() {
		s.becomeGuest()
		s.displaced = &sent
	}
	return nil
}

// GetsNoCookie has a login of this request share a session with the client's earlier
// ones, as it must under forward-auth, where a proxy drops the reply's cookie.
func (s *Session) GetsNoCookie() { s.cookieless = true }

func (s *Session) aliasOf(parts ...string) fsm.Hash {
	mac := hmac.New(sha256.New, s.aliasKey)
	fmt.Fprintf(mac, "%q%q", s.address, parts)
	return fsm.Hash(mac.Sum(nil)[:len(fsm.Hash{})])
}

// Rejoin finds the session that this client has opened without keeping its
// cookie, if there is one. The claim must have been verified.
func (s *Session) Rejoin(ctx context.Context) error {
	if s.Authenticated() {
		return nil
	}
	now, err := s.config.Cluster.Read(ctx)
	if err != nil {
		return err
	}
	shared := s.config.Cluster.Ledger().Shared(s.alias)
	if shared != nil && shared.NeedsTouch(now) {
		shared, _, err = s.touch(ctx, fsm.Hash{}, shared)
	}
	if shared != nil {
		s.standing = standing{cookie: s.cookie, record: shared}
	}
	return err
}

// Enter logs a verified claim in, within RunLogin, unless it is in already. user
// is nil if a hook has vouched for it.
func (s *Session) Enter(ctx context.Context, user *fsm.User) error {
	login := s.loginAs(cmp.Or(user, &fsm.User{Name: s.owner}))
	switch {
	case !s.Authenticated():
		return s.login(ctx, login)
	case user == nil || s.record.Alias == fsm.Hash{} || slices.Equal(login.Privileges, s.record.Privileges):
		return nil
	}
	// Such a client never logs in again, so the directory's changes must reach it here.
	_, err := s.update(ctx, fsm.Update{Privileges: login.Privileges, SetPrivileges: true})
	return err
}
