package session

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/metrics"
)

const (
	// guestKeepWindow is how long after its issue a guest cookie can become a
	// session's token under rotate_cookie = false.
	guestKeepWindow = 24 * time.Hour
	// maxUserName bounds what a hook can put in every listing and snapshot.
	maxUserName = 1024
)

// SetPrivileges takes a license unless the session has one, and returns once
// that is committed. It must be called within Run or RunLogin.
func (s *Session) SetPrivileges(ctx context.Context, grant Grant) error {
	privileges := s.config.Roles.Expand(grant.Privileges, grant.Roles)
	newName := grant.UserName != nil && *grant.UserName != s.UserName()
	if s.Authenticated() && (!s.attempt.loginHook || (s.attempt.recurring && !s.isSomebodyElse())) && !newName {
		if grant.OnlyUserName || slices.Equal(privileges, s.record.Privileges) {
			return nil
		}
		_, err := s.update(ctx, fsm.Update{Privileges: privileges, SetPrivileges: true})
		return err
	}
	login := fsm.Login{Privileges: privileges, KeepPrivileges: grant.OnlyUserName, KeepUserName: grant.UserName == nil}
	if grant.UserName != nil {
		if len(*grant.UserName) > maxUserName {
			return ErrLongName
		}
		login.Owner, login.UserName = *grant.UserName, *grant.UserName
	}
	return s.login(ctx, login)
}

// TakeLicense licenses the session without logging it in, as default mode does.
func (s *Session) TakeLicense(ctx context.Context) error {
	if s.Licensed() {
		return nil
	}
	return s.Run(ctx, nil, func() error { return s.login(ctx, fsm.Login{Anonymous: true}) })
}

func (s *Session) login(ctx context.Context, login fsm.Login) error {
	token, from := newToken(), s.cookie
	if s.displaced != nil {
		from = *s.displaced
	}
	login.Accepted = login.Accepted || (s.Accepted() && !s.attempt.loginHook) // a new login must pass for itself
	if !login.Anonymous {
		login.Owner, login.Checked, login.Alias = cmp.Or(s.loginName(), login.Owner), s.checked, s.alias
	}
	proof := s.attempt.proof(&login)
	login.Token, login.Origin = token.with(proof), s.origin(newSessionID())
	if s.cookieless && login.Alias == (fsm.Hash{}) {
		login.Alias = s.aliasOf(append([]string{"hook", login.Owner, login.UserName}, login.Privileges...)...)
	}
	if s.record != nil || !s.issued || s.displaced != nil { // a cookie made for this very request has no twin to meet
		login.From = from.with(proof)
		login.KeepCookie = !s.config.Settings.RotateCookie
		if login.KeepCookie && from.guest {
			login.KeepGuestUntil = from.issued.Add(guestKeepWindow)
		}
	}
	if s.OnGrant != nil {
		s.OnGrant()
	}
	// A license for nobody could evict somebody.
	if s.attempt.hungUp() {
		s.attempt.abandoned = true
		return errHungUp
	}
	result, err := s.storm.decide(ctx, &login, func() (fsm.Result, error) { return s.propose(ctx, fsm.Command{Login: &login}) })
	acquisitions := s.config.Metrics.Acquisitions
	switch {
	case err != nil && s.attempt.hungUp():
		return err
	case err != nil:
		acquisitions.WithLabelValues(metrics.Unavailable).Inc()
		return err
	case result.Code.Rule() != "":
		return s.deny(result.Code)
	case result.Code == fsm.Conflict:
		return ErrRefused
	case result.Acquired:
		acquisitions.WithLabelValues(metrics.Granted).Inc()
	}
	if result.Session == nil {
		return ErrEnded
	}
	if result.Session.HasToken(token.hash) {
		from = token
	}
	s.standing, s.attempt.loggedIn = standing{cookie: from, issued: true, record: result.Session}, true
	return nil
}

func (s *Session) deny(code fsm.Code) error {
	s.config.Metrics.Acquisitions.WithLabelValues(metrics.Denied).Inc()
	s.denial = DeniedError{code}
	return s.denial
}

// Denial returns the ErrNoLicense that this request has met, even if a hook caught it, or nil.
func (s *Session) Denial() error { return s.denial }

// LoggedInNow reports whether this request has committed a login.
func (s *Session) LoggedInNow() bool { return len(s.logins.Commands) > 0 }
