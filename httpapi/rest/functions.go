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
	name, ctx := x.Param("name"), x.Request.Context()
	if !a.site.Hooks.HasExposed(name) {
		return nil, &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeUnknownFunction, Message: fmt.Sprintf("The %q function cannot be found", name)}
	}
	if !a.site.Project.Roles.Allows(x.Session.Held(), roles.Execute, hooks.Function(name)) {
		return nil, hooks.ForbiddenError{Function: hooks.Function(name)}
	}
	args, err := x.Arguments()
	if err != nil {
		return nil, err
	}
	attempt, err := a.logins.Begin(ctx, x.Caller, login.Request{Method: login.Code, Credentials: x.Credentials()})
	if err != nil {
		return nil, err
	}
	defer attempt.Close()

	answer, err := a.site.Hooks.Exposed(ctx, x.HookCall(attempt), name, args)
	return wrap(answer), attempt.Finish(err)
}

// wrap returns the reply to a function call.
func wrap(answer json.RawMessage) any {
	if datastore.IsDocument(answer) {
		return answer
	}
	return result[json.RawMessage]{answer}
}
