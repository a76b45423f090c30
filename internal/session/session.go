package session

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/metrics"
)

// maxTimeout keeps ledger times far from overflowing, whatever a hook asks for.
const maxTimeout = 10 * 365 * 24 * time.Hour

// Session is one request's hold on a session. It is not safe for concurrent use.
type Session struct {
	manager  *Manager
	settings *project.Settings
	roles    *roles.Policy

	address    string
	web        bool
	background bool
	opened     time.Time
	state

	// readAt is the ledger's time at this request's read, if it has made one.
	hasRead bool
	readAt  fsm.Time

	// timeout is what a hook asked for, which a login then carries over.
	timeout       time.Duration
	promotions    []promotion
	lastPromotion int
	// savepoint is set while changes may yet be rolled back.
	savepoint *Savepoint
	// logins are those that this request has committed.
	logins fsm.Undo
}

// state is the part of a Session that a rollback puts back.
type state struct {
	cookie cookie
	// issued is set when the client does not have the cookie yet.
	issued bool
	// record is nil for a guest that has stored nothing.
	record *fsm.Session
	// setAside is the state of another user's cookie, which credentials in a header have overruled.
	setAside *state
}

func (s *Session) becomeGuest() { s.state = state{issued: true} }

// ownCookie makes a new guest's on first need, which most logins never come to.
func (s *Session) ownCookie() cookie {
	if s.cookie.value == "" {
		s.cookie = s.manager.guestCookies.newGuest(s.manager.cluster.Now())
	}
	return s.cookie
}

// NewCookie returns the value that the client does not have yet, if there is one.
func (s *Session) NewCookie() (value string, ok bool) {
	if !s.issued {
		return "", false
	}
	return s.ownCookie().value, true
}

// InBackground reports whether the request was opened as Caller.Background.
func (s *Session) InBackground() bool { return s.background }

// InLedger reports whether the session has a record, which a mere visitor does not.
func (s *Session) InLedger() bool { return s.record != nil }

// nobody is a guest without a record, where its id does not matter.
var nobody fsm.Session

// view returns the record, or what a guest's would be.
func (s *Session) view() *fsm.Session {
	if s.record != nil {
		return s.record
	}
	return &fsm.Session{ID: s.ownCookie().guestID(), Address: s.address, Web: s.web, CreatedWall: s.opened.UnixMilli(), Timeout: s.settings.Session.IdleTimeout}
}

// ID returns the session's public id.
func (s *Session) ID() string { return s.view().ID.String() }

// UserName returns the name that the login gave.
func (s *Session) UserName() string { return cmp.Or(s.record, &nobody).UserName }

// User returns who is in the session: its UserName, or else its login name.
func (s *Session) User() string { return cmp.Or(s.UserName(), s.Owner()) }

// Owner returns the login name that the session counts against.
func (s *Session) Owner() string { return cmp.Or(s.record, &nobody).Owner }

// Profile returns what an identity provider has said of the owner, or nil.
func (s *Session) Profile() *fsm.Profile { return cmp.Or(s.record, &nobody).Profile }

// KeepsProfiles reports whether the ledger's format has a place for one.
func (s *Session) KeepsProfiles() bool { return s.manager.cluster.Ledger().Format() >= fsm.Format2 }

// Licensed reports whether the session holds a license.
func (s *Session) Licensed() bool { return s.record != nil && s.record.Licensed() }

// Authenticated reports whether the session has logged in.
func (s *Session) Authenticated() bool { return s.record != nil && s.record.State == fsm.Authenticated }

// IsGuest follows 4D: under force login a guest is whoever has not logged in,
// and otherwise whoever has neither a privilege nor a role.
func (s *Session) IsGuest() bool {
	if s.roles.ForceLogin() {
		return !s.Authenticated()
	}
	record := s.view()
	return len(record.Privileges) == 0 && !record.BareRole
}

// IdleTimeout returns how long the session lasts without a request.
func (s *Session) IdleTimeout() time.Duration { return s.view().Timeout }

// Deadline returns when the ledger will end the session if this request is its last.
func (s *Session) Deadline() time.Time {
	if s.record == nil {
		return s.ExpiresAt()
	}
	return time.Now().Add(s.record.Deadline().Sub(s.manager.cluster.Now()))
}

// ExpiresAt is 4D's expiration date: one idle timeout after this request. The Deadline is up to a twentieth later.
func (s *Session) ExpiresAt() time.Time {
	record := s.view()
	left := record.Timeout
	if record.EndsAt != 0 {
		left = min(left, record.EndsAt.Sub(s.manager.cluster.Now()))
	}
	return s.opened.Add(left)
}

// Info says where the session came from.
func (s *Session) Info() Info { return infoOf(s.view()) }

func infoOf(record *fsm.Session) Info {
	info := Info{Type: "rest", Address: record.Address, Created: time.UnixMilli(record.CreatedWall)}
	if record.Web {
		info.Type = "web"
	}
	return info
}

// SetIdleTimeout applies the configured floor.
func (s *Session) SetIdleTimeout(ctx context.Context, timeout time.Duration) error {
	s.WantIdleTimeout(timeout)
	if s.record != nil && s.record.Timeout == s.timeout {
		return nil
	}
	_, err := s.update(ctx, fsm.Update{Timeout: s.timeout})
	return err
}

// WantIdleTimeout sets the timeout of a session that this request may yet open.
func (s *Session) WantIdleTimeout(timeout time.Duration) {
	s.timeout = min(max(timeout, s.settings.Session.MinIdleTimeout), maxTimeout)
}

// Logout ends the session and makes the caller a new guest.
func (s *Session) Logout(ctx context.Context) error {
	if s.record == nil {
		return nil
	}
	if _, err := s.manager.cluster.Propose(ctx, fsm.Command{End: &fsm.End{Session: s.record.ID}}); err != nil {
		return err
	}
	s.becomeGuest()
	return nil
}

// update changes the session, giving a guest its record first if need be. It
// reports false if a storage swap lost a race; the record is current either way.
func (s *Session) update(ctx context.Context, update fsm.Update) (applied bool, err error) {
	update.Undoable = s.savepoint != nil
	switch {
	case s.record != nil:
		update.Session = s.record.ID
	case s.ownCookie().guest:
		update.Guest = &fsm.NewGuest{Token: s.cookie.hash, Origin: s.origin(s.cookie.guestID())}
		update.Guest.Origin.UnusedTimeout = 0
	default:
		// A replaced token opens nothing, and a new cookie could undo its login.
		return false, ErrEnded
	}
	result, err := s.propose(ctx, &fsm.Command{Update: &update})
	switch {
	case err != nil:
		return false, err
	case result.Code.Rule() != "":
		return false, s.deny(result.Code)
	case result.Code == fsm.Invalid:
		return false, fmt.Errorf("the ledger refused a change to session %s", s.ID())
	case result.Session == nil:
		return false, ErrEnded
	}
	s.record = result.Session
	return result.Code == fsm.OK, nil
}

func (s *Session) origin(id fsm.SessionID) fsm.Origin {
	settings := s.settings.Session
	origin := fsm.Origin{ID: id, Address: s.address, Web: s.web, Timeout: settings.IdleTimeout, MaxLifetime: settings.MaxLifetime, UnusedTimeout: settings.UnusedTimeout}
	if s.timeout > 0 {
		origin.Timeout = s.timeout
	}
	return origin
}

// propose commits a command at most once, and notes it for a rollback.
func (s *Session) propose(ctx context.Context, command *fsm.Command) (fsm.Result, error) {
	command.ID = cluster.NewCommandID()
	result, err := s.manager.cluster.Propose(ctx, *command)
	if s.savepoint != nil && mayHaveTakenEffect(result, err) {
		s.savepoint.undo.Add(*command)
	}
	return result, err
}

func (s *Session) deny(code fsm.Code) error {
	s.manager.metrics.Acquisitions.WithLabelValues(metrics.Denied).Inc()
	return DeniedError{code}
}
