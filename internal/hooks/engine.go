// Package hooks runs the operator's hooks.js. Every call gets a JavaScript
// runtime of its own, so nothing a hook leaves behind reaches another request.
//
// A global is a file and a line in globals.go. A hook is a method of Engine that
// hands Engine.run what to call.
//
// goja bounds neither memory nor its built-ins, so three parts do. instrument.go adds
// probes to the code as it is compiled. bounds.go puts each built-in under a rule when
// the code first names it. Both report to the call's meter, which checks the size of
// single values, and takes a call that allocates much to the memory that all calls share.
package hooks

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
	"github.com/seatgate/seatgate/internal/webfolder"
)

// Declarations is seatgate.d.ts, which describes the globals to editors.
//
//go:embed seatgate.d.ts
var Declarations string

// ErrTimeout means that a hook was stopped at the time limit.
var ErrTimeout = errors.New("the hook ran past limits.hook_timeout")

// Refusal is a thrown {status, message}: the one failure that reaches the client.
type Refusal struct {
	Status  int
	Message string
}

func (r *Refusal) Error() string { return fmt.Sprintf("the hook refused with status %d", r.Status) }

// Unwrap makes it count as a refused login, and not as a hook that has failed.
func (r *Refusal) Unwrap() error { return login.ErrDeclined }

// Options is what every call of an Engine works with.
type Options struct {
	// Timeout bounds one call, the file's top level included. It must be positive.
	Timeout time.Duration
	Hasher  *password.Hasher
	Store   *datastore.Store
	Roles   *roles.Policy
	// Web is the folder that Response.sendFile sends from.
	Web *webfolder.Folder
	// LDAP is what validateLDAP asks, or nil.
	LDAP *login.Outside
	// Env names the environment variables that hooks may read.
	Env []string
	// Node is the name of this node.
	Node string
	// Time, if set, is told how long each kind of hook took.
	Time func(hook string, took time.Duration)
	// Logger receives what hooks write to console.
	Logger *slog.Logger
}

// Call is the request that a hook runs for.
type Call struct {
	// Session is nil while the file is being loaded, and Login is nil for a row filter too.
	Session Session
	Login   Login
	Request Request
	// Response is nil for a REST request, which is answered with the hook's result.
	Response *Response
	// Digest is nil unless the request has Digest credentials.
	Digest *login.DigestCheck
	// ListResult, if set, is given a selection that the function returns. If it returns
	// a list of the keys, the result is a page of that list.
	ListResult func(datastore.Selection) (datastore.KeyList, error)
}

// Engine is a compiled hooks.js. It is safe for concurrent use.
type Engine struct {
	options                 Options
	file                    string
	script                  *script
	bounds                  bounds
	memory                  *memory
	hooks, exposed, actions []string
	classFunctions          []ClassFunction
	handlers                []roles.Resource
	// reachesJSON is set if the file could name the JSON object.
	reachesJSON   bool
	usesDirectory bool
	usesLDAP      bool
	warnings      []textfile.Problem
}

// Warnings returns what is odd about the file.
func (e *Engine) Warnings() []textfile.Problem { return e.warnings }

// The hooks that a file may have.
const (
	Authentify           = "authentify"
	OnRESTAuthentication = "onRESTAuthentication"
	OnWebAuthentication  = "onWebAuthentication"
	OnWebConnection      = "onWebConnection"
	OnSignIn             = "onSignIn"
)

// Has reports whether the file has a hook.
func (e *Engine) Has(hook string) bool { return slices.Contains(e.hooks, hook) }

// UsesDirectory reports whether the file mentions validatePassword.
func (e *Engine) UsesDirectory() bool { return e.usesDirectory }

// Functions lists the file's hooks, exposed functions and actions.
func (e *Engine) Functions() []string { return slices.Concat(e.hooks, e.exposed, e.actions) }

// ExposedFunctions lists the functions that the file exposes on the datastore.
func (e *Engine) ExposedFunctions() []string { return e.exposed }

// HasExposed reports whether the file exposes a function over REST.
func (e *Engine) HasExposed(name string) bool { return slices.Contains(e.exposed, name) }

// Authentify calls the login hook. The error may be a *Refusal, ErrTimeout, the
// error of a ctx that ended, or one from the session or the hasher that the hook
// did not catch. It is session.ErrUnavailable even if the hook caught that.
func (e *Engine) Authentify(ctx context.Context, call Call, args []json.RawMessage) (json.RawMessage, error) {
	values := make([]Value, len(args))
	for i, arg := range args {
		values[i] = arg
	}
	return e.runForResult(ctx, call, Authentify, func(r *run) goja.Value {
		r.promote(Function(Authentify))
		return r.call(r.vm.Get(Authentify), goja.Undefined(), r.adoptAll(values)...)
	})
}

// Exposed calls an exposed function, and fails as Authentify does.
func (e *Engine) Exposed(ctx context.Context, call Call, name string, args []Value) (json.RawMessage, error) {
	if !e.HasExposed(name) {
		return nil, fmt.Errorf("%s does not expose %q", e.file, name)
	}
	return e.runForResult(ctx, call, "exposed", func(r *run) goja.Value {
		r.promote(Function(name))
		holder, function := r.lookUp("exposed", name)
		return r.call(function, holder, r.adoptAll(args)...)
	})
}

// runForResult is run for a function whose result a client gets.
func (e *Engine) runForResult(ctx context.Context, call Call, hook string, body func(*run) goja.Value) (result json.RawMessage, err error) {
	err = e.run(ctx, call, hook, func(r *run) { result = r.result(body(r)) })
	if err != nil {
		return nil, err
	}
	return result, nil
}

// RESTAuthentication asks onRESTAuthentication, which accepts with true alone.
func (e *Engine) RESTAuthentication(ctx context.Context, call Call, user, secret string, isDigest bool, address string) (accepted bool, err error) {
	err = e.run(ctx, call, OnRESTAuthentication, func(r *run) {
		r.promote(Function(OnRESTAuthentication))
		accepted = isTrue(r.invoke(OnRESTAuthentication, "", user, secret, isDigest, address))
	})
	return accepted && err == nil, err
}
