package rest

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

func (a *API) authentify(x *exchange.Exchange) (any, error) {
	call, err := a.prepare(x, "authentify")
	if err != nil {
		return nil, err
	}
	ctx := x.Request.Context()
	finish, err := a.throttle.Begin(ctx, x.Client.Address)
	if err != nil {
		a.metrics.Logins.WithLabelValues(metrics.Authentify, metrics.Throttled).Inc()
		return nil, err
	}
	answer := result[json.RawMessage]{json.RawMessage("true")}
	loggedIn, err := x.Session.RunLogin(ctx, call.credentials, func() (err error) {
		if !a.hooks.HasAuthentify() {
			return authentifyFromDirectory(ctx, x.Session, call.args)
		}
		defer a.timeHook("authentify").ObserveDuration()
		answer.Result, err = a.hooks.Authentify(ctx, call.Call, call.args)
		return err
	})
	outcome := loginOutcome(loggedIn, x.Session.Denied(), err)
	a.metrics.Logins.WithLabelValues(metrics.Authentify, outcome).Inc()
	finish(outcome)
	return answer, err
}

func loginOutcome(loggedIn, denied bool, err error) string {
	var refusal *hooks.Refusal
	switch {
	case loggedIn:
		return metrics.Granted
	case denied:
		return metrics.Denied
	case errors.Is(err, session.ErrUnavailable):
		return metrics.Unavailable
	case errors.Is(err, password.ErrBusy):
		return metrics.Throttled
	case err == nil, errors.Is(err, session.ErrRefused), errors.As(err, &refusal):
		return metrics.Refused
	}
	return metrics.Failed
}

// authentifyFromDirectory stands in when hooks.js has no authentify.
func authentifyFromDirectory(ctx context.Context, s *session.Session, args []json.RawMessage) error {
	var given struct{ Name, Password string }
	var err error
	switch len(args) {
	case 0:
		return session.ErrRefused
	case 1:
		err = json.Unmarshal(args[0], &given)
	default:
		err = errors.Join(json.Unmarshal(args[0], &given.Name), json.Unmarshal(args[1], &given.Password))
	}
	if err != nil {
		return exchange.Malformed(`authentify takes [{"name": "...", "password": "..."}] or ["name", "password"]`)
	}
	return s.LoginFromDirectory(ctx, given.Name, given.Password)
}
