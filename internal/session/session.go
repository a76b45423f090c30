package session

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

// maxTimeout keeps ledger times far from overflowing, whatever a hook asks for.
const maxTimeout = 10 * 365 * 24 * time.Hour

// Session is one request's hold on a session. It is not safe for concurrent use.
type Session struct {
	*Manager
	// OnGrant, if set, is called when a login has been decided on and goes to the ledger.
	OnGrant func()

	address string
	web     bool
	opened  time.Time
	standing

	// timeout is what a hook asked for, which a login then carries over.
	timeout    time.Duration
	promotions []promotion
	promoted   int
	attempt    *attempt
	denial     error
	// logins are those that this request has committed.
	logins fsm.Undo
	claim
}

// standing is what a failed login has to put back.
type standing struct {
	cookie cookie
	// issued is set when the client does not have the cookie yet.
	issued bool
	// record is nil for a guest that has stored nothing.
	record *fsm.Session
	// displaced is another user's cookie, which credentials in a header have set aside.
	displaced *cookie
}

type promotion struct {
	id         int
	name       string
	privileges []string
}

func (s *Session) becomeGuest() { s.standing = standing{issued: true} }

// ownCookie makes a new guest's on first need, which most logins never come to.
func (s *Session) ownCookie() cookie {
	if s.cookie.value == "" {
		s.cookie = s.signer.newGuest(s.config.Cluster.Now())
	}
	return s.cookie
}

// NewCookie returns the value that the reply must set, if there is one.
func (s *Session) NewCookie() (value string, ok bool) {
	if !s.issued || (s.record == nil && s.noGuestCookie) {
		return "", false
	}
	return s.ownCookie().value, true
}

// nobody is a guest without a record, where its id does not matter.
var nobody fsm.Session

// view returns the record, or what a guest's would be.
func (s *Session) view() *fsm.Session {
	if s.record != nil {
		return s.record
	}
	return &fsm.Session{ID: s.ownCookie().guestID(), Address: s.address, Web: s.web, CreatedWall: s.opened.UnixMilli(), Timeout: s.config.Settings.IdleTimeout}
}

// ID returns the session's public id.
func (s *Session) ID() string { return s.view().ID.String() }

// UserName returns the name given to SetPrivileges.
func (s *Session) UserName() string { return cmp.Or(s.record, &nobody).UserName }

// User returns who is in the session: its UserName, or else its login name.
func (s *Session) User() string { return cmp.Or(s.UserName(), cmp.Or(s.record, &nobody).Owner) }

// Privileges returns the privileges held, without the promoted ones.
func (s *Session) Privileges() []string {
	return append([]string{}, cmp.Or(s.record, &nobody).Privileges...)
}

// Licensed reports whether the session holds a license.
func (s *Session) Licensed() bool { return s.record != nil && s.record.Licensed() }

// Authenticated reports whether the session has logged in.
func (s *Session) Authenticated() bool { return s.record != nil && s.record.State == fsm.Authenticated }

// IsGuest follows 4D: under force login a guest is whoever has not logged in,
// and otherwise whoever has no privilege.
func (s *Session) IsGuest() bool {
	if s.config.Roles.ForceLogin() {
		return !s.Authenticated()
	}
	return len(s.view().Privileges) == 0
}

// IdleTimeout returns how long the session lasts without a request.
func (s *Session) IdleTimeout() time.Duration { return s.view().Timeout }

// ExpiresAt returns when the session may end if this request is its last.
func (s *Session) ExpiresAt() time.Time {
	record := s.view()
	left := record.Timeout
	if record.EndsAt != 0 {
		left = min(left, record.EndsAt.Sub(s.config.Cluster.Now()))
	}
	return s.opened.Add(left)
}

// Info says where the session came from.
func (s *Session) Info() Info {
	record := s.view()
	info := Info{Type: "rest", Address: record.Address, Created: time.UnixMilli(record.CreatedWall)}
	if record.Web {
		info.Type = "web"
	}
	return info
}

// Held returns the privileges that count for permissions, promoted ones too.
func (s *Session) Held() []string {
	held := s.Privileges()
	for _, p := range s.promotions {
		held = append(held, p.privileges...)
	}
	return held
}

// HasPrivilege ignores case, and counts promoted privileges.
func (s *Session) HasPrivilege(name string) bool {
	return slices.ContainsFunc(s.Held(), func(held string) bool { return strings.EqualFold(held, name) })
}

// Promote lends a privilege to this request. It returns an id for Demote, or 0
// if the privilege is undeclared or promoted already.
func (s *Session) Promote(name string) int {
	name, declared := s.config.Roles.Privilege(name)
	if !declared || slices.ContainsFunc(s.promotions, func(p promotion) bool { return strings.EqualFold(p.name, name) }) {
		return 0
	}
	s.promoted++
	s.promotions = append(s.promotions, promotion{s.promoted, name, s.config.Roles.Expand([]string{name}, nil)})
	return s.promoted
}

// Demote takes back one promotion.
func (s *Session) Demote(id int) {
	s.promotions = slices.DeleteFunc(s.promotions, func(p promotion) bool { return p.id == id })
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
	s.timeout = min(max(timeout, s.config.Settings.MinIdleTimeout), maxTimeout)
}

// ClearPrivileges keeps the license.
func (s *Session) ClearPrivileges(ctx context.Context) error {
	if !s.Authenticated() {
		return nil
	}
	_, err := s.update(ctx, fsm.Update{SetPrivileges: true})
	return err
}

// Logout ends the session and makes the caller a new guest.
func (s *Session) Logout(ctx context.Context) error {
	if s.record == nil {
		return nil
	}
	if _, err := s.config.Cluster.Propose(ctx, fsm.Command{End: &fsm.End{Session: s.record.ID}}); err != nil {
		return err
	}
	s.becomeGuest()
	return nil
}

// CreateOTP returns a password that opens this session once. A life of zero
// stands for the idle timeout.
func (s *Session) CreateOTP(ctx context.Context, life time.Duration) (string, error) {
	if life <= 0 {
		life = s.IdleTimeout()
	}
	otp := newToken()
	_, err := s.update(ctx, fsm.Update{OTP: &fsm.NewOTP{Hash: otp.hash, Life: min(life, maxTimeout)}})
	return otp.value, err
}

// Restore spends a one-time password and switches to its session.
func (s *Session) Restore(ctx context.Context, otp string) (bool, error) {
	token := newToken()
	result, err := s.propose(ctx, fsm.Command{Redeem: &fsm.Redeem{OTP: hashOf(otp), Token: token.hash}})
	if err != nil || result.Session == nil {
		return false, err
	}
	// The client will never hear of a license that this request took for the session it leaves.
	if len(s.logins.Commands) > 0 && s.view().ID != result.Session.ID {
		s.undo(ctx, s.logins, undoWait)
		s.logins = fsm.Undo{}
	}
	s.standing = standing{cookie: token, issued: true, record: result.Session}
	return true, nil
}

// update changes the session, giving a guest its record first if need be. It
// reports false if a storage swap lost a race; the record is current either way.
func (s *Session) update(ctx context.Context, update fsm.Update) (applied bool, err error) {
	update.Undoable = s.attempt != nil && s.attempt.loginHook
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
	result, err := s.propose(ctx, fsm.Command{Update: &update})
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
	settings := s.config.Settings
	origin := fsm.Origin{ID: id, Address: s.address, Web: s.web, Timeout: settings.IdleTimeout, MaxLifetime: settings.MaxLifetime, UnusedTimeout: settings.UnusedTimeout}
	if s.timeout > 0 {
		origin.Timeout = s.timeout
	}
	return origin
}

// propose commits a command at most once, and notes it in case it must be undone.
func (s *Session) propose(ctx context.Context, command fsm.Command) (fsm.Result, error) {
	command.ID = cluster.NewCommandID()
	result, err := s.config.Cluster.Propose(ctx, command)
	if command.Login != nil && err == nil && result.Code == fsm.OK {
		s.logins.Add(command)
	}
	if s.attempt != nil {
		s.attempt.note(command, result, err)
	}
	return result, err
}
