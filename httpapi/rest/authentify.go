package rest

import (
	"encoding/json"
	"errors"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

func (a *API) authentify(x *exchange.Exchange) (any, error) {
	if err := x.CheckThrottle(metrics.Authentify); err != nil {
		return nil, err
	}
	args, err := x.Arguments()
	if err != nil {
		return nil, err
	}
	answer, _, err := a.Authentify(x, args)
	return wrap(answer), err
}

// Authentify calls the project's authentify, or the built-in one.
func (a *API) Authentify(x *exchange.Exchange, args []json.RawMessage) (answer json.RawMessage, loggedIn bool, err error) {
	ctx := x.Request.Context()
	err = x.Attempt(metrics.Authentify, func() (bool, error) {
		loggedIn, err = x.Session.RunLogin(ctx, x.Credentials(), func() (err error) {
			if a.Hooks.Has(hooks.Authentify) {
				answer, err = a.callAuthentify(x, args)
				return err
			}
			given, err := nameAndPassword(args)
			if err != nil {
				return err
			}
			answer = json.RawMessage("true")
			return x.Session.LoginFromDirectory(ctx, given, a.group(), false)
		})
		return loggedIn, err
	})
	return answer, loggedIn, err
}

func (a *API) callAuthentify(x *exchange.Exchange, args []json.RawMessage) (json.RawMessage, error) {
	ctx := x.UntilJudged()
	args, err := a.respellArguments(ctx, args)
	if err != nil {
		return nil, err
	}
	return a.Hooks.Authentify(ctx, x.Call(hooks.Authentify), args)
}

// group returns rest.group where it has a say.
func (a *API) group() string {
	if a.Hooks.Has(hooks.OnRESTAuthentication) {
		return ""
	}
	return a.Project.Settings.REST.Group
}

func nameAndPassword(args []json.RawMessage) (session.Credentials, error) {
	var given struct{ Name, Password string }
	var err error
	switch len(args) {
	case 0:
		return session.Credentials{}, session.ErrRefused
	case 1:
		err = json.Unmarshal(args[0], &given)
	default:
		err = errors.Join(json.Unmarshal(args[0], &given.Name), json.Unmarshal(args[1], &given.Password))
	}
	if err != nil {
		return session.Credentials{}, exchange.Malformed(`authentify takes [{"name": "...", "password": "..."}] or ["name", "password"]`)
	}
	return session.Credentials{Name: given.Name, Secret: given.Password}, nil
}
