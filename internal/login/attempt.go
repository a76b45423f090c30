package login

import (
	"context"
	"errors"
	"fmt"

	"github.com/seatgate/seatgate/internal/session"
)

var (
	errHungUp     = fmt.Errorf("the client has gone: %w", context.Canceled)
	errUnfinished = errors.New("the attempt was closed before it had a verdict")
)

// Attempt is one run of code that may log a session in. It is not safe for concurrent use.
type Attempt struct {
	service *Service
	// ctx is the request's, which ends when the client hangs up.
	ctx        context.Context
	caller     *Caller
	session    *session.Session
	method     Method
	cookieless bool
	takeOver   bool
	evidence   evidence
	// turn is nil for a method that runs outside the throttle.
	turn *turn
	// savepoint is nil for a method whose changes always stand.
	savepoint *session.Savepoint

	progress progress
	// denial is the last one that the ledger gave, even if the hook caught it.
	denial error
	// knownUser is the last name tried that a provider has, and reason says why it was not admitted.
	knownUser, reason string
	// accepts is set if the person whom Admit was given passes default mode's check, and admitted once that person has had a grant.
	accepts, admitted bool
	finished          bool
}

// progress is how far an attempt has come towards a login.
type progress int

const (
	notAsked progress = iota
	// clientGone means that a login was due, and was not made because nobody would get its cookie.
	clientGone
	// asked means that a login went to the ledger, and does not stand.
	asked
	loggedIn
)

// UntilJudged is the context in which to check credentials. A hang-up does not end it,
// since only the verdict tells a guess from a user who grew tired of waiting.
func (a *Attempt) UntilJudged() context.Context { return context.WithoutCancel(a.ctx) }

// LoggedIn reports whether the attempt has logged the session in, and that still stands.
func (a *Attempt) LoggedIn() bool { return a.progress == loggedIn }

// Denial returns the session.DeniedError that the attempt has met, or nil.
func (a *Attempt) Denial() error { return a.denial }

// Finish ends the attempt with the error of the code that ran in it, and returns the
// error to answer with. After an error the session is as it was before, license
// included, unless the method is Code. A login whose client has gone is an error too.
func (a *Attempt) Finish(err error) error {
	if a.finished {
		return err
	}
	a.finished = true
	if a.isForNobody(err) {
		err = errHungUp
	}
	a.settleChanges(err)

	outcome := a.outcome(err)
	if a.turn != nil {
		a.turn.finish(outcome)
	}
	a.noteRefusedUser(err)
	a.report(outcome)
	return err
}

// Close fails an attempt that has not been finished, as after a panic.
func (a *Attempt) Close() { _ = a.Finish(errUnfinished) }

// isForNobody reports whether the client hung up before it could get a login's cookie.
func (a *Attempt) isForNobody(err error) bool {
	if a.progress == clientGone {
		return true
	}
	return err == nil && a.progress == loggedIn && a.savepoint != nil && a.ctx.Err() != nil
}

func (a *Attempt) settleChanges(err error) {
	if a.savepoint == nil {
		return
	}
	if err == nil {
		a.savepoint.Release()
		return
	}
	a.savepoint.Rollback(a.ctx, err)
	a.progress = min(a.progress, asked)
}
