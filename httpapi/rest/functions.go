package rest

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/roles"
)

func (a *API) authentify(x *exchange.Exchange) (any, error) {
	// Parsing is work, and a throttled address gets none done.
	if err := a.logins.RefuseIfThrottled(login.Authentify, x.Client.Address); err != nil {
		return nil, err
	}
	args, err := x.Arguments()
	if err != nil {
		return nil, err
	}
	result, err := a.auth.Authentify(x, args)
	return wrap(result.Answer), err
}

func (a *API) callExposed(x *exchange.Exchange) (any, error) {
	name := x.Param("name")
	if !a.site.Hooks.HasExposed(name) {
		return nil, noFunction(name)
	}
	if err := a.permitCall(x, hooks.Function(name)); err != nil {
		return nil, err
	}
	return a.call(x, func(call hooks.Call, args []hooks.Value) (json.RawMessage, error) {
		return a.site.Hooks.Exposed(x.Request.Context(), call, name, args)
	})
}

func noFunction(name string) error {
	return &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeUnknownFunction, Message: fmt.Sprintf("The %q function cannot be found", name)}
}

func (a *API) permitCall(x *exchange.Exchange, function roles.Resource) error {
	if x.Request.Method != http.MethodPost {
		return x.WrongMethod(http.MethodPost, fmt.Sprintf("The %q function must be called with POST", function.Member))
	}
	if !a.site.Project.Roles.Allows(x.Session.Held(), roles.Execute, function) {
		return hooks.ForbiddenError{Function: function}
	}
	return nil
}

// function is one of hooks.js that a client may call.
type function func(call hooks.Call, args []hooks.Value) (json.RawMessage, error)

// call runs a function with the request's arguments. It may log the session in.
func (a *API) call(x *exchange.Exchange, run function) (any, error) {
	args, err := a.arguments(x)
	if err != nil {
		return nil, err
	}
	set, err := a.wantedResultSet(x)
	if err != nil {
		return nil, err
	}
	attempt, err := a.logins.Begin(x.Request.Context(), x.Caller, login.Request{Method: login.Code, Credentials: x.Credentials()})
	if err != nil {
		return nil, err
	}
	defer attempt.Close()

	call := x.HookCall(attempt)
	if set == nil {
		answer, err := run(call, args)
		return wrap(answer), attempt.Finish(err)
	}
	call.ListResult = set.list
	answer, err := run(call, args)
	return set.reply(answer, attempt.Finish(err))
}

// wrap returns the reply to a function call.
func wrap(answer json.RawMessage) any {
	if datastore.IsDocument(answer) {
		return answer
	}
	return result[json.RawMessage]{answer}
}
