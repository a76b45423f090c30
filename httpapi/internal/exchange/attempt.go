package exchange

import (
	"context"
	"errors"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// Attempt runs a login under the throttle, and counts it under a method of
// metrics.Logins. A login that reports false without an error was refused.
func (x *Exchange) Attempt(method string, login func() (bool, error)) error {
	result, err := x.throttled(login)
	// Credentials that come with every request are not a login each time.
	if result != metrics.Granted || method == metrics.REST || x.Session.LoggedInNow() {
		x.count(method, result)
	}
	return err
}

// CheckThrottle refuses a throttled login early, before its arguments are parsed.
func (x *Exchange) CheckThrottle(method string) error {
	err := x.desk.throttle.Check(x.Client.Address)
	if err != nil {
		x.count(method, metrics.Throttled)
	}
	return err
}

// UntilJudged is the context in which an Attempt checks credentials. A hang-up does
// not end it: only the verdict tells a guess from a user who grew tired of waiting.
func (x *Exchange) UntilJudged() context.Context { return context.WithoutCancel(x.Request.Context()) }

// Watch runs a hook that most requests pass without a login, and counts one if it comes to that.
func (x *Exchange) Watch(hook func() error) error {
	var tried bool
	x.Session.OnGrant = func() { tried = true }
	err := hook()
	s := x.Session
	switch s.OnGrant = nil; {
	case !tried:
	case s.Denial() == nil && s.LoggedInNow() && s.Authenticated(): // it stands, even if an action has failed since
		x.count(metrics.Custom, metrics.Granted)
	default:
		x.count(metrics.Custom, x.resultOf(false, err))
	}
	return err
}

// count takes an empty result for a request that was no attempt after all.
func (x *Exchange) count(method, result string) {
	if result != "" {
		x.desk.Metrics.Logins.WithLabelValues(method, result).Inc()
	}
	if result == metrics.Refused { // which the throttle bounds; denials are in the history
		x.desk.Logger.Info("login refused", "method", method, "from", x.Client.Address.String())
	}
}

func (x *Exchange) throttled(login func() (bool, error)) (result string, err error) {
	turn, err := x.desk.throttle.Begin(x.Request.Context(), x.Client.Address)
	switch {
	case errors.Is(err, context.Canceled):
		return metrics.Abandoned, err
	case errors.Is(err, session.ErrUnavailable):
		return metrics.Unavailable, err
	case err != nil:
		return metrics.Throttled, err
	}
	watcher := x.Session.OnGrant
	x.attempting, x.Session.OnGrant, result = true, turn.Pass, metrics.Failed
	defer func() {
		x.attempting, x.Session.OnGrant = false, watcher
		if x.NoGuess && result == metrics.Refused {
			result = ""
		}
		turn.Finish(result)
	}()
	ok, err := login()
	return x.resultOf(ok, err), err
}

// guard throttles the passwords that hooks check outside a login, as a form's action does.
func (x *Exchange) guard(check func() (bool, error)) (bool, error) {
	if x.attempting {
		return check()
	}
	result, err := x.throttled(check)
	if result != metrics.Granted { // a right password is not a login yet
		x.count(metrics.Custom, result)
	}
	return result == metrics.Granted, err
}

func (x *Exchange) resultOf(ok bool, err error) string {
	_, refusal := errors.AsType[*hooks.Refusal](err)
	switch {
	case ok && err == nil:
		return metrics.Granted
	case x.Session.Denial() != nil:
		return metrics.Denied
	case x.hungUp() && isUnfinished(err):
		return metrics.Abandoned
	case errors.Is(err, session.ErrUnavailable), datastore.Is(err, datastore.Unavailable):
		return metrics.Unavailable
	case errors.Is(err, password.ErrBusy):
		return metrics.Throttled
	case errors.Is(err, ErrStale):
		return metrics.Stale
	case err == nil, errors.Is(err, session.ErrRefused), errors.Is(err, session.ErrLongName), refusal:
		return metrics.Refused
	}
	return metrics.Failed
}

// isUnfinished reports whether an error is one that a hang-up causes. None of them
// says that the credentials were wrong.
func isUnfinished(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, session.ErrUnavailable) || errors.Is(err, password.ErrBusy)
}

// ErrStale is an attempt with the right password and a Digest nonce that is old or used.
var ErrStale = errors.New("the nonce is stale")
