package session

import (
	"context"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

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
	result, err := s.propose(ctx, &fsm.Command{Redeem: &fsm.Redeem{OTP: hashOf(otp), Token: token.hash}})
	if err != nil || result.Session == nil {
		return false, err
	}
	// The client will never hear of a license that this request took for the session it leaves.
	if len(s.logins.Commands) > 0 && s.view().ID != result.Session.ID {
		s.undo(ctx, s.logins, undoWait)
		s.logins = fsm.Undo{}
	}
	s.state = state{cookie: token, issued: true, record: result.Session}
	return true, nil
}
