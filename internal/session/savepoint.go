package session

import (
	"context"
	"errors"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

// undoWait is how long a reply waits for an undo, which then goes on in the background.
const undoWait = 2 * time.Second

// Savepoint is a state to which a session can be rolled back, license included.
// Changes are committed as they are made, so a rollback is a command of its own.
type Savepoint struct {
	session *Session
	before  state
	undo    fsm.Undo
}

// Savepoint begins to record the session's changes. A session has one at a time.
func (s *Session) Savepoint() *Savepoint {
	s.savepoint = &Savepoint{session: s, before: s.state}
	return s.savepoint
}

// Release lets the changes stand.
func (p *Savepoint) Release() { p.session.savepoint = nil }

// Rollback takes the changes back, all but a logout. If the cause is a lost quorum,
// it does not wait for the ledger a second time.
func (p *Savepoint) Rollback(ctx context.Context, cause error) {
	p.Release()
	p.session.state = p.before
	wait := undoWait
	if errors.Is(cause, ErrUnavailable) {
		wait = 0
	}
	p.session.undo(ctx, p.undo, wait)
}

func (s *Session) undo(ctx context.Context, undo fsm.Undo, wait time.Duration) {
	if len(undo.Commands) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), wait)
	defer cancel()
	s.manager.cluster.Undo(ctx, undo)
}

// mayHaveTakenEffect is true of a command that succeeded, or that was sent and got no answer.
func mayHaveTakenEffect(result fsm.Result, err error) bool {
	if err != nil {
		return !errors.Is(err, cluster.NotSentError{})
	}
	return result.Code == fsm.OK
}
