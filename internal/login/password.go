package login

import (
	"context"
	"errors"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
)

// ValidatePassword checks a password against the directory, for a hook. If that
// password changes before a login of this request commits, the login is refused.
func (a *Attempt) ValidatePassword(ctx context.Context, given identity.Credentials) (bool, error) {
	turn, err := a.beginCheck()
	if err != nil {
		return false, err
	}
	who, err := a.service.config.Directory.VerifyExact(ctx, given)
	a.knownUser = who.Name
	a.noteRefusedUser(err)
	a.endCheck(turn, err)
	if errors.Is(err, identity.ErrRefused) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	claim := &a.caller.claim
	claim.checked = who.Checked
	// The stored name must own the session, or removing the user would not end it.
	if fsm.FoldName(claim.owner) == fsm.FoldName(who.Owner) {
		claim.owner = who.Owner
	}
	return true, nil
}

// VerifyHash checks a password against a bcrypt hash, for a hook.
func (a *Attempt) VerifyHash(ctx context.Context, secret, hash string) (bool, error) {
	turn, err := a.beginCheck()
	if err != nil {
		return false, err
	}
	matches, err := a.service.config.Hasher.Verify(ctx, secret, hash)
	verdict := err
	if err == nil && !matches {
		verdict = identity.ErrRefused
	}
	a.endCheck(turn, verdict)
	return matches, err
}

// beginCheck waits for a turn to check one password, as a form's action must. It
// returns no turn if the whole attempt has one.
func (a *Attempt) beginCheck() (*turn, error) {
	if a.turn != nil {
		return nil, nil
	}
	return a.service.awaitTurn(a.ctx, a.method, a.caller.address)
}

func (a *Attempt) endCheck(turn *turn, verdict error) {
	if turn == nil {
		return
	}
	outcome := noLogin // A right password is not a login yet.
	if verdict != nil {
		outcome = outcomeOfError(a.ctx, verdict)
	}
	turn.finish(outcome)
	a.report(outcome)
}
