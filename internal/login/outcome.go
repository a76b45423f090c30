package login

import (
	"context"
	"errors"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// outcome is how an attempt has ended.
type outcome int

const (
	// noLogin is a request that turned out to be no attempt at a login.
	noLogin outcome = iota
	granted
	// denied had the right credentials, but no license was free.
	denied
	refused
	failed
	throttled
	stale
	unavailable
	// cannotTell is a provider that is down, or a ledger format that has no place for its people.
	cannotTell
	abandoned
)

var resultLabels = [...]string{
	granted: metrics.Granted, denied: metrics.Denied, refused: metrics.Refused, failed: metrics.Failed,
	throttled: metrics.Throttled, stale: metrics.Stale, unavailable: metrics.Unavailable, abandoned: metrics.Abandoned,
	cannotTell: metrics.Unavailable,
}

// isGuess reports whether the outcome counts against the address. A hook that
// fails does, since a wrong name may be what it fails on.
func (o outcome) isGuess() bool { return o == refused || o == failed }

func (a *Attempt) outcome(err error) outcome {
	switch {
	case a.progress == loggedIn:
		return granted
	case a.progress == notAsked && a.method.guess == noGuess:
		return noLogin
	case a.denial != nil:
		return denied
	case err == nil && a.method.kind != explicit:
		return noLogin
	}
	outcome := refused
	if err != nil {
		outcome = outcomeOfError(a.ctx, err)
	}
	if outcome == refused && a.method.guess == guessIfRead && !a.evidence.wasRead {
		return noLogin
	}
	return outcome
}

func outcomeOfError(request context.Context, err error) outcome {
	_, overLimit := errors.AsType[ThrottledError](err)
	_, heldBack := errors.AsType[*cluster.FormatError](err)
	_, notAdmitted := errors.AsType[identity.NotAdmitted](err)
	switch {
	case request.Err() != nil && isCausedByHangUp(err):
		return abandoned
	case errors.Is(err, session.ErrUnavailable), datastore.Is(err, datastore.Unavailable):
		return unavailable
	case heldBack, errors.Is(err, identity.ErrUnavailable):
		return cannotTell
	case overLimit, errors.Is(err, password.ErrBusy):
		return throttled
	case errors.Is(err, ErrStale):
		return stale
	case notAdmitted, errors.Is(err, identity.ErrReservedName), errors.Is(err, identity.ErrRefused), errors.Is(err, ErrLongName), errors.Is(err, ErrDeclined):
		return refused
	}
	return failed
}

// isCausedByHangUp reports whether a hang-up could have caused an error. None of
// these says that the credentials were wrong.
func isCausedByHangUp(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, session.ErrUnavailable) || errors.Is(err, password.ErrBusy)
}

func (s *Service) count(method Method, o outcome) {
	if o != noLogin {
		s.config.Metrics.Logins.WithLabelValues(method.label, resultLabels[o]).Inc()
	}
}

// report counts an outcome, and logs a refusal. The throttle bounds those lines.
// Denials have no such bound, and are in the history.
func (a *Attempt) report(o outcome) {
	a.service.count(a.method, o)
	if o != refused {
		return
	}
	details := []any{"method", a.method.label, "from", a.caller.address.String()}
	if a.knownUser != "" {
		details = append(details, "user", a.knownUser)
	}
	if a.reason != "" {
		details = append(details, "reason", a.reason)
	}
	a.service.config.Logger.Info("login refused", details...)
}

func (a *Attempt) noteRefusedUser(err error) {
	if user, ok := errors.AsType[identity.RefusedUser](err); ok {
		a.knownUser = user.Name
	}
	if outsider, ok := errors.AsType[identity.NotAdmitted](err); ok {
		a.knownUser = outsider.Name
		a.reason = outsider.Reason
	}
}
