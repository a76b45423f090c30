package restauth

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
)

// Result is what came of a call of authentify. A hook may return without logging anybody in.
type Result struct {
	Answer   json.RawMessage
	LoggedIn bool
	// Denial is set if no license was free, even if the hook caught that.
	Denial error
}

// Authentify calls the project's authentify, or else the built-in one.
func (a *Authenticator) Authentify(x *exchange.Exchange, args []json.RawMessage) (Result, error) {
	return a.authentify(x, args, login.Request{Method: login.Authentify, Credentials: x.Credentials()})
}

// TakeOver is Authentify for somebody who would rather end their oldest session than be refused.
func (a *Authenticator) TakeOver(x *exchange.Exchange, args []json.RawMessage) (Result, error) {
	return a.authentify(x, args, login.Request{Method: login.Authentify, Credentials: x.Credentials(), TakeOver: true})
}

func (a *Authenticator) authentify(x *exchange.Exchange, args []json.RawMessage, request login.Request) (Result, error) {
	ctx := x.Request.Context()
	attempt, err := a.Logins.Begin(ctx, x.Caller, request)
	if err != nil {
		return Result{}, err
	}
	defer attempt.Close()

	answer := json.RawMessage("true")
	if a.Hooks.Has(hooks.Authentify) {
		answer, err = a.callAuthentify(x, attempt, args)
	} else {
		err = a.builtInAuthentify(ctx, x, attempt, args)
	}
	err = attempt.Finish(err)
	return Result{Answer: answer, LoggedIn: attempt.LoggedIn(), Denial: attempt.Denial()}, err
}

// callAuthentify runs the hook, whose setPrivileges is attempt.Grant.
func (a *Authenticator) callAuthentify(x *exchange.Exchange, attempt *login.Attempt, args []json.RawMessage) (json.RawMessage, error) {
	ctx := attempt.UntilJudged()
	args, err := a.respellArguments(ctx, args)
	if err != nil {
		return nil, err
	}
	return a.Hooks.Authentify(ctx, x.HookCall(attempt), args)
}

func (a *Authenticator) builtInAuthentify(ctx context.Context, x *exchange.Exchange, attempt *login.Attempt, args []json.RawMessage) error {
	given, err := nameAndPassword(args)
	if err != nil {
		return err
	}
	who, err := a.Identities.Verify(ctx, given)
	if err != nil {
		return err
	}
	if a.Gate.PassesDefaultMode(who) {
		return a.Gate.Admit(ctx, x, attempt, who, login.LogInAccepted)
	}
	return a.Gate.Admit(ctx, x, attempt, who, login.LogIn)
}

func nameAndPassword(args []json.RawMessage) (identity.Credentials, error) {
	var given struct{ Name, Password string }
	var err error
	switch len(args) {
	case 0:
		return identity.Credentials{}, identity.ErrRefused
	case 1:
		err = json.Unmarshal(args[0], &given)
	default:
		err = errors.Join(json.Unmarshal(args[0], &given.Name), json.Unmarshal(args[1], &given.Password))
	}
	if err != nil {
		return identity.Credentials{}, exchange.Malformed(`authentify takes [{"name": "...", "password": "..."}] or ["name", "password"]`)
	}
	return identity.Credentials{Name: given.Name, Secret: given.Password}, nil
}
