package rest

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/roles"
)

func (a *API) callExposed(x *exchange.Exchange) (any, error) {
	name, ctx := x.Param("name"), x.Request.Context()
	if !a.Hooks.HasExposed(name) {
		return nil, &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeUnknownFunction, Message: fmt.Sprintf("The %q function cannot be found", name)}
	}
	if !a.roles.Allows(x.Session.Held(), roles.Execute, exchange.Function(name)) {
		return nil, exchange.NoExecute(name)
	}
	args, err := x.Arguments()
	if err != nil {
		return nil, err
	}
	var answer json.RawMessage
	err = x.Run(func() (err error) {
		answer, err = a.Hooks.Exposed(ctx, x.Call(name), name, args)
		return err
	})
	return wrap(answer), err
}

// wrap returns the reply to a function call.
func wrap(answer json.RawMessage) any {
	if datastore.IsDocument(answer) {
		return answer
	}
	return result[json.RawMessage]{answer}
}
