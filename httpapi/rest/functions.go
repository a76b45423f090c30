package rest

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/roles"
)

// invocation is a request to run a datastore function.
type invocation struct {
	hooks.Call
	args []json.RawMessage
	// credentials is all in the request that may say who is calling.
	credentials []byte
}

func datastoreFunction(name string) roles.Resource { return roles.Resource{Class: "ds", Member: name} }

// prepare reads the arguments, and lends the session what roles.json promotes the function to.
func (a *API) prepare(x *exchange.Exchange, name string) (invocation, error) {
	body, err := x.Body()
	if err != nil {
		return invocation{}, err
	}
	args, err := exchange.Arguments(body)
	if err != nil {
		return invocation{}, err
	}
	for _, privilege := range a.roles.Promoted(datastoreFunction(name)) {
		x.Session.Promote(privilege)
	}
	r := x.Request
	return invocation{
		Call: hooks.Call{Session: x.Session, Request: hooks.Request{Method: r.Method, URL: r.RequestURI, Header: r.Header, Body: body, Secure: x.Client.Secure}},
		args: args, credentials: append([]byte(name+"\n"+r.URL.RawQuery+"\n"+r.Header.Get("Authorization")+"\n"), body...),
	}, nil
}

func (a *API) timeHook(kind string) *prometheus.Timer {
	return prometheus.NewTimer(a.metrics.Hooks.WithLabelValues(kind))
}

func (a *API) callExposed(x *exchange.Exchange) (any, error) {
	name, ctx := x.Param("name"), x.Request.Context()
	if !a.hooks.HasExposed(name) {
		return nil, &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeUnknownFunction, Message: fmt.Sprintf("The %q function cannot be found", name)}
	}
	if !a.roles.Allows(x.Session.Held(), roles.Execute, datastoreFunction(name)) {
		return nil, &exchange.Failure{Status: http.StatusUnauthorized, Code: exchange.CodeNoExecute, Message: fmt.Sprintf("No permission to execute method %s in dataClass ds", name)}
	}
	call, err := a.prepare(x, name)
	if err != nil {
		return nil, err
	}
	var answer result[json.RawMessage]
	err = x.Session.Run(ctx, call.credentials, func() (err error) {
		defer a.timeHook("exposed").ObserveDuration()
		answer.Result, err = a.hooks.Exposed(ctx, call.Call, name, call.args)
		return err
	})
	return answer, err
}
