package login

import (
	"context"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/metrics"
)

// MinPassword is how many characters a password needs that a user chooses.
const MinPassword = 8

// ErrShortPassword refuses one that has fewer.
var ErrShortPassword = fmt.Errorf("a password needs %d characters or more", MinPassword)

// oldPassword logs nobody in, but a wrong one counts as it does on the sign-in page.
var oldPassword = Method{metrics.Authentify, incidental, noGuess}

// PasswordChange is what a user asks for.
type PasswordChange struct {
	Old, New string
	// DigestRealm is empty unless the project is in digest mode.
	DigestRealm string
}

// ChangePassword changes the directory password of the owner of the caller's session. A hook
// may give a session any owner, so only the old password proves that it is this user's.
//
// The error may be ErrShortPassword, identity.ErrRefused, a ThrottledError, or one of Session.ChangePassword.
func (s *Service) ChangePassword(ctx context.Context, caller *Caller, change PasswordChange) error {
	if utf8.RuneCountInString(norm.NFC.String(change.New)) < MinPassword {
		return ErrShortPassword
	}
	attempt, err := s.Begin(ctx, caller, Request{Method: oldPassword})
	if err != nil {
		return err
	}
	defer attempt.Close()

	isRight, err := attempt.ValidatePassword(attempt.UntilJudged(), identity.Credentials{Name: caller.session.Owner(), Secret: change.Old})
	if err != nil {
		return err
	}
	if !isRight {
		return identity.ErrRefused
	}
	old := *caller.claim.checked

	hash, err := s.config.Hasher.HashForDirectory(ctx, change.New)
	if err != nil {
		return err
	}
	next := fsm.Password{Hash: hash}
	if change.DigestRealm != "" {
		next.Digests = httpauth.Digests(old.Name, change.DigestRealm, change.New)
	}
	return caller.session.ChangePassword(ctx, old, next)
}
