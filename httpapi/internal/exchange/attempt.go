package exchange

import (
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
		x.count(metrics.Custom, resultOf(false, s.Denial() != nil, err))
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
	if errors.Is(err, session.ErrUnavailable) {
		return metrics.Unavailable, err
	} else if err != nil {
		return metrics.Throttled, err
	}
	watcher := x.Session.OnGrant
	x.attempting, x.Session.OnGrant, result = true, turn.Pass, metrics.Failed
	defer func() {
		x.attempting, x.Session.OnGrant = false, watcher
		// A client that hangs up says nothing about the quorum, so it must not turn away those who wait.
		if (x.NoGuess && result == metrics.Refused) || (result == metrics.Unavailable && x.Request.Context().Err() != nil) {
			result = ""
		}
		turn.Finish(result)
	}()
	ok, err := login()
	return resultOf(ok, x.Session.Denial() != nil, err), err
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

func resultOf(ok, denied bool, err error) string {
	_, refusal := errors.AsType[*hooks.Refusal](err)
	switch {
	case ok && err == nil:
		return metrics.Granted
	case denied:
		return metrics.Denied
	case errors.Is(err, session.ErrUnavailable), datastore.Is(err, datastore.Unavailable):
		return metrics.Unavailable
	case errors.Is(err, password.ErrBusy):
		return metrics.Throttled
	case errors.Is(err, ErrStale):
		return metrics.Stale
	case err == nil, errors.Is(err, session.ErrRefused), refusal:
		return metrics.Refused
	}
	return metrics.Failed
}

// ErrStale is an attempt with the right password and a Digest nonce that is old or used.
var ErrStale = errors.New("the nonce is stale")
