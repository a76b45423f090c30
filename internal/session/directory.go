package session

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/fsm"
)

// DirectoryUser returns the directory's current entry for exactly this name, or nil.
func (m *Manager) DirectoryUser(ctx context.Context, name string) (*fsm.User, error) {
	if _, err := m.config.Cluster.Read(ctx); err != nil {
		return nil, err
	}
	return m.config.Cluster.Ledger().User(norm.NFC.String(name)), nil
}

// UserTyped is DirectoryUser for a name as somebody has typed it. An exact name
// comes first, and then the one that matches without case and outer spaces.
func (m *Manager) UserTyped(ctx context.Context, name string) (*fsm.User, error) {
	if _, err := m.config.Cluster.Read(ctx); err != nil {
		return nil, err
	}
	switch users := m.config.Cluster.Ledger().UsersNamed(norm.NFC.String(name)); len(users) {
	case 0:
		return nil, nil
	case 1:
		return users[0], nil
	default:
		// No password opens this entry, yet hooks are kept from what may be one of those users' passwords.
		return &fsm.User{Name: name}, nil
	}
}

// StoredName returns the directory's spelling of a typed name, or else that name.
func (m *Manager) StoredName(ctx context.Context, typed string) (string, error) {
	user, err := m.UserTyped(ctx, typed)
	if err != nil || user == nil || user.Name == norm.NFC.String(typed) {
		return typed, err
	}
	return user.Name, nil
}

// ValidatePassword checks a password, or its 4D digest, against the user directory.
// The name must be exact, or "Bob" would pass a hook that has a rule for "bob".
func (s *Session) ValidatePassword(ctx context.Context, name, secret string, isDigest bool) (bool, error) {
	user, err := s.DirectoryUser(ctx, name)
	if err != nil {
		return false, err
	}
	return s.CheckPassword(ctx, user, secret, isDigest)
}

// CheckPassword takes as long for a nil user, whom it refuses.
func (s *Session) CheckPassword(ctx context.Context, user *fsm.User, secret string, isDigest bool) (bool, error) {
	var stored string
	if user != nil {
		stored = user.Password.Hash
	}
	ok, err := s.config.Hasher.CheckDirectory(ctx, stored, secret, isDigest)
	if ok {
		s.Verified(user)
	}
	return ok, err
}

// Verified notes that the request has shown a user's password. If that changes
// before a login of this request commits, the login is refused.
func (s *Session) Verified(user *fsm.User) {
	s.checked = &fsm.Checked{Name: user.Name, Revision: user.Revision}
	// The stored name must own the session, or removing the user would not end it.
	if fsm.FoldName(s.owner) == fsm.FoldName(user.Name) {
		s.owner = user.Name
	}
}

// Credentials are a name and a password, or its 4D digest.
type Credentials struct {
	Name, Secret string
	IsDigest     bool
}

// LoginFromDirectory is the built-in login, within RunLogin. A wrong name and a
// wrong password are the same ErrRefused. A member of group counts as accepted,
// and with membersOnly nobody else gets in.
func (s *Session) LoginFromDirectory(ctx context.Context, given Credentials, group string, membersOnly bool) error {
	user, err := s.UserTyped(ctx, given.Name)
	if err != nil {
		return err
	}
	ok, err := s.CheckPassword(ctx, user, given.Secret, given.IsDigest)
	if err != nil {
		return err
	}
	member := ok && slices.ContainsFunc(user.Groups, func(name string) bool {
		return strings.EqualFold(norm.NFC.String(name), norm.NFC.String(group))
	})
	if !ok || (membersOnly && !member) {
		return ErrRefused
	}
	login := s.loginAs(user)
	login.Accepted = member
	return s.login(ctx, login)
}

func (s *Session) loginAs(user *fsm.User) fsm.Login {
	return fsm.Login{Owner: user.Name, UserName: user.Name, Privileges: s.config.Roles.Expand(user.Privileges, user.Roles)}
}
