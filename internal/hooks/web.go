package hooks

import (
	"context"
	"reflect"
	"slices"

	"github.com/dop251/goja"
)

// WebArguments are those of onWebAuthentication and onWebConnection.
type WebArguments struct {
	URL, Content, ClientIP, ServerIP, User, Password string
}

func (a WebArguments) list() []any {
	return []any{a.URL, a.Content, a.ClientIP, a.ServerIP, a.User, a.Password}
}

// Verdict is what onWebAuthentication returned.
type Verdict int

const (
	// Refused stands for any value but true, and for any failure.
	Refused Verdict = iota
	// Silent returned nothing, which 4D takes for a yes.
	Silent
	// Accepted returned true.
	Accepted
)

// WebAuthentication asks onWebAuthentication, and fails as Authentify does.
func (e *Engine) WebAuthentication(ctx context.Context, call Call, args WebArguments) (verdict Verdict, err error) {
	err = e.run(ctx, call, OnWebAuthentication, func(r *run) {
		r.promote(Function(OnWebAuthentication))
		answer := r.invoke(OnWebAuthentication, "", args.list()...)
		if isTrue(answer) {
			verdict = Accepted
		} else if goja.IsUndefined(answer) {
			verdict = Silent
		}
	})
	if err != nil {
		return Refused, err
	}
	return verdict, nil
}

// WebConnection calls onWebConnection.
func (e *Engine) WebConnection(ctx context.Context, call Call, args WebArguments) error {
	return e.run(ctx, call, OnWebConnection, func(r *run) {
		r.promote(Function(OnWebConnection))
		r.answer(r.invoke(OnWebConnection, "", args.list()...))
	})
}

// HasAction reports whether the file has an action.
func (e *Engine) HasAction(name string) bool { return slices.Contains(e.actions, name) }

// HasActions reports whether it has any.
func (e *Engine) HasActions() bool { return len(e.actions) > 0 }

// Action calls one that the file has.
func (e *Engine) Action(ctx context.Context, call Call, name, param string) error {
	return e.run(ctx, call, "action", func(r *run) { r.action(name, param, r.answer) })
}

// action hands its result to use, which still has the action's privileges to read it with.
func (r *run) action(name, param string, use func(goja.Value)) {
	r.check(r.checkAction(name))
	promotions := r.promote(Function(name))
	defer r.demote(promotions)
	use(r.invoke("actions", name, param))
}

// answer sends what a hook returned, if it sent nothing itself. Text stays text.
func (r *run) answer(v goja.Value) {
	if !r.Response.Sent && returned(v) {
		if _, isObject := v.(*goja.Object); !isObject && r.Response.Header.Get("Content-Type") == "" {
			r.setHeader("Content-Type", "text/plain; charset=utf-8")
		}
		r.send(v, "")
	}
}

// returned leaves out the Response itself, which an arrow function hands back unasked.
func returned(v goja.Value) bool { return present(v) && v.ExportType() != reflect.TypeFor[*object]() }
