package exchange

import (
	"fmt"
	"net/http"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/roles"
)

// Function is what roles.json calls a hook or an exposed function.
func Function(name string) roles.Resource { return roles.Resource{Class: "ds", Member: name} }

// Call returns what a hook is given, and lends the session what roles.json
// promotes the hook to. That lasts until the session's current run ends.
func (x *Exchange) Call(hook string) hooks.Call {
	x.promote(hook)
	r := x.Request
	return hooks.Call{
		Session: x.Session, Guard: x.guard, Reads: x.noteRead, BeginAction: x.beginAction,
		Request: hooks.Request{Method: r.Method, URL: r.RequestURI, Header: r.Header, Body: x.body, Secure: x.Client.Secure},
	}
}

func (x *Exchange) promote(function string) (promotions []int) {
	for _, privilege := range x.desk.Project.Roles.Promoted(Function(function)) {
		promotions = append(promotions, x.Session.Promote(privilege))
	}
	return promotions
}

// NoExecute returns the failure for a function that roles.json keeps from the session.
func NoExecute(function string) *Failure {
	return &Failure{Status: http.StatusUnauthorized, Code: codeNoExecute, Message: fmt.Sprintf("No permission to execute method %s in dataClass ds", function)}
}

// beginAction applies an action's own rule. The wider ones are about REST, and would close a login form's action.
func (x *Exchange) beginAction(name string) (end func(), err error) {
	if x.desk.Project.Roles.Forbids(x.Session.Held(), roles.Execute, Function(name)) {
		return nil, NoExecute(name)
	}
	promotions := x.promote(name)
	return func() {
		for _, id := range promotions {
			x.Session.Demote(id)
		}
	}, nil
}

func (x *Exchange) noteRead(part string) {
	x.NoGuess = false
	x.Session.Consult(part)
}

// Run runs a function, an action or a page, and counts the login that it may make.
func (x *Exchange) Run(code func() error) error {
	return x.Watch(func() error { return x.Session.Run(x.Request.Context(), x.Credentials(), code) })
}

// Credentials returns all in the request that may say who is calling, once its body is read.
func (x *Exchange) Credentials() []byte {
	r := x.Request
	return append([]byte(r.URL.Path+"\n"+r.URL.RawQuery+"\n"+r.Header.Get("Authorization")+"\n"), x.body...)
}
