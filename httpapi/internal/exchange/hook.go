package exchange

import (
	"errors"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// Function is what roles.json calls a hook or an exposed function.
func Function(name string) roles.Resource { return roles.Resource{Class: "ds", Member: name} }

// Call returns what a hook is given, and lends the session what roles.json
// promotes the hook to. That lasts until the session's current run ends.
func (x *Exchange) Call(hook string) hooks.Call {
	for _, privilege := range x.desk.Project.Roles.Promoted(Function(hook)) {
		x.Session.Promote(privilege)
	}
	r := x.Request
	return hooks.Call{
		Session: x.Session, Guard: x.guard, ReadsRequest: func() { x.NoGuess = false },
		Request: hooks.Request{Method: r.Method, URL: r.RequestURI, Header: r.Header, Body: x.body, Secure: x.Client.Secure},
	}
}

// Credentials returns all in the request that may say who is calling, once its body is read.
func (x *Exchange) Credentials() []byte {
	r := x.Request
	return append([]byte(r.URL.Path+"\n"+r.URL.RawQuery+"\n"+r.Header.Get("Authorization")+"\n"), x.body...)
}

// Attempt runs a login under the throttle, and counts it under a method of
// metrics.Logins. A login that reports false without an error was refused.
func (x *Exchange) Attempt(method string, login func() (bool, error)) error {
	result, err := x.throttled(login)
	// Credentials that come with every request are not a login each time.
	if result == "" {
		return err
	}
	if result != metrics.Granted || method == metrics.REST || x.Session.LoggedInNow() {
		x.desk.Metrics.Logins.WithLabelValues(method, result).Inc()
	}
	if result == metrics.Refused { // which the throttle bounds; denials are in the history
		x.desk.Logger.Info("login refused", "method", method, "from", x.Client.Address.String())
	}
	return err
}

func (x *Exchange) throttled(login func() (bool, error)) (result string, err error) {
	turn, err := x.desk.throttle.Begin(x.Request.Context(), x.Client.Address)
	if errors.Is(err, session.ErrUnavailable) {
		return metrics.Unavailable, err
	} else if err != nil {
		return metrics.Throttled, err
	}
	x.attempting, x.Session.OnGrant, result = true, turn.Pass, metrics.Failed
	defer func() {
		x.attempting, x.Session.OnGrant = false, nil
		if x.NoGuess && result == metrics.Refused {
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
