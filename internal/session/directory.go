package session

import (
	"context"

	"github.com/seatgate/seatgate/fsm"
)

// ValidatePassword checks a password, or its 4D digest, against the user directory.
func (s *Session) ValidatePassword(ctx context.Context, name, secret string, isDigest bool) (bool, error) {
	user, err := s.checkUser(ctx, name, secret, isDigest)
	return user != nil, err
}

// LoginFromDirectory is the built-in authentify. A wrong name and a wrong
// password are the same ErrRefused. It must be called within RunLogin.
func (s *Session) LoginFromDirectory(ctx context.Context, name, password string) error {
	user, err := s.checkUser(ctx, name, password, false)
	if err != nil {
		return err
	}
	if user == nil {
		return ErrRefused
	}
	return s.login(ctx, fsm.Login{
		Owner: user.Name, UserName: user.Name, Privileges: s.config.Roles.Expand(user.Privileges, user.Roles),
		Checked: &fsm.Checked{Name: user.Name, Revision: user.Revision},
	})
}

func (m *Manager) checkUser(ctx context.Context, name, secret string, isDigest bool) (*fsm.User, error) {
	if _, err := m.config.Cluster.Read(ctx); err != nil {
		return nil, err
	}
	user, stored := m.config.Cluster.Ledger().User(name), ""
	if user != nil {
		stored = user.Password.Hash
	}
	if ok, err := m.config.Hasher.CheckDirectory(ctx, stored, secret, isDigest); !ok {
		return nil, err
	}
	return user, nil
}
