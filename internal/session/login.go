package session

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/metrics"
)

// guestKeepWindow is how long after its issue a guest cookie can become a
// session's token under rotate_cookie = false.
const guestKeepWindow = 24 * time.Hour

// LogIn takes a license unless the session has one, and returns once that is
// committed. The caller says who logs in, and LogIn adds the cookies. Two logins with
// one cookie and one retryKey hold one license. Of the Origin, the caller may set
// MaxLifetime, which can only shorten the project's.
//
// The error may be a DeniedError, ErrPasswordChanged, ErrEnded or ErrUnavailable.
func (s *Session) LogIn(ctx context.Context, login fsm.Login, retryKey []byte) error {
	token := newToken()
	previous := s.cookie
	if s.setAside != nil {
		previous = s.setAside.cookie
	}
	login.Token = token.withProof(retryKey)
	lifetime := login.Origin.MaxLifetime
	login.Origin = s.origin(newSessionID())
	if lifetime > 0 {
		login.Origin.MaxLifetime = min(lifetime, cmp.Or(login.Origin.MaxLifetime, lifetime))
	}
	// No other request can carry a cookie that was made for this one.
	if s.record != nil || !s.issued || s.setAside != nil {
		login.From = previous.withProof(retryKey)
		login.KeepCookie = !s.settings.Session.RotateCookie
	}
	if login.KeepCookie && previous.guest {
		login.KeepGuestUntil = previous.issued.Add(guestKeepWindow)
	}

	result, err := s.decide(ctx, &login)
	acquisitions := s.manager.metrics.Acquisitions
	switch {
	case err != nil && errors.Is(ctx.Err(), context.Canceled):
		return err // The client has gone, and the cluster may be well.
	case err != nil:
		acquisitions.WithLabelValues(metrics.Unavailable).Inc()
		return err
	case result.Code.Rule() != "":
		return s.deny(result.Code)
	case result.Code == fsm.Conflict:
		return ErrPasswordChanged
	case result.Acquired:
		acquisitions.WithLabelValues(metrics.Granted).Inc()
	}
	if result.Session == nil {
		return ErrEnded
	}
	s.state = state{cookie: previous, issued: true, record: result.Session}
	if result.Session.HasToken(token.hash) {
		s.cookie = token
	}
	return nil
}

// decide returns the ledger's verdict on a login. Only a log entry can grant one.
func (s *Session) decide(ctx context.Context, login *fsm.Login) (fsm.Result, error) {
	foreseen, err := s.manager.denials.foresee(ctx, login)
	if err != nil || foreseen != fsm.OK {
		return fsm.Result{Code: foreseen}, err
	}
	command := fsm.Command{Login: login}
	result, err := s.propose(ctx, &command)
	switch {
	case err == nil && result.Code == fsm.OK:
		s.logins.Add(command)
	case err == nil && result.Code.Rule() != "":
		s.manager.denials.noteLogged()
	case err != nil && s.savepoint == nil && mayHaveTakenEffect(result, err):
		// The client will get no cookie for this license, and no rollback will free it.
		var unanswered fsm.Undo
		unanswered.Add(command)
		s.undo(ctx, unanswered, 0)
	}
	return result, err
}

// MayTakeOver reports whether the project and the ledger's format let a login end its owner's oldest session.
func (s *Session) MayTakeOver() bool {
	return s.settings.Session.TakeOver && s.manager.cluster.Ledger().Format() >= fsm.Format2
}

// TakeLicense licenses the session without logging it in, as default mode does.
func (s *Session) TakeLicense(ctx context.Context) error {
	if s.Licensed() {
		return nil
	}
	return s.LogIn(ctx, fsm.Login{Anonymous: true}, nil)
}

// Accepted reports whether default mode's check has let this client in.
func (s *Session) Accepted() bool { return s.record != nil && s.record.Accepted }

// MarkAccepted records that it has, on a session that is Authenticated.
func (s *Session) MarkAccepted(ctx context.Context) error {
	_, err := s.update(ctx, fsm.Update{Accepted: true})
	return err
}
