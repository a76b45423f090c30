// Package hooks runs the operator's hooks.js. Every call gets a JavaScript
// runtime of its own, so nothing a hook leaves behind reaches another request.
//
// A global is a file and a line in globals.go. A hook is a method of Engine that
// hands Engine.run what to call.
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

	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/textfile"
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

// Options is what every call of an Engine works with.
type Options struct {
	// Timeout bounds one call, the file's top level included. It must be positive.
	Timeout time.Duration
	Hasher  *password.Hasher
	// Logger receives what hooks write to console.
	Logger *slog.Logger
}

// Call is the request that a hook runs for.
type Call struct {
	Session Session
	Request Request
}

// Engine is a compiled hooks.js. It is safe for concurrent use.
type Engine struct {
	options       Options
	file          string
	program       *goja.Program
	hasAuthentify bool
	exposed       []string
	warnings      []textfile.Problem
}

// Warnings returns what is odd about the file.
func (e *Engine) Warnings() []textfile.Problem { return e.warnings }

// HasAuthentify reports whether the file has its own login hook.
func (e *Engine) HasAuthentify() bool { return e.hasAuthentify }

// ExposedNames lists the functions that the file exposes over REST.
func (e *Engine) ExposedNames() []string { return e.exposed }

// HasExposed reports whether the file exposes a function over REST.
func (e *Engine) HasExposed(name string) bool { return slices.Contains(e.exposed, name) }

// Authentify calls the login hook. The error may be a *Refusal, ErrTimeout, the
// error of a ctx that ended, or one from the session or the hasher that the hook
// did not catch. It is session.ErrUnavailable even if the hook caught that.
func (e *Engine) Authentify(ctx context.Context, call Call, args []json.RawMessage) (json.RawMessage, error) {
	if !e.hasAuthentify {
		return nil, fmt.Errorf("%s has no authentify", e.file)
	}
	return e.callWithJSON(ctx, call, args, func(r *run) (function, this goja.Value) {
		return r.vm.Get("authentify"), goja.Undefined()
	})
}

// Exposed calls an exposed function, and fails as Authentify does.
func (e *Engine) Exposed(ctx context.Context, call Call, name string, args []json.RawMessage) (json.RawMessage, error) {
	if !e.HasExposed(name) {
		return nil, fmt.Errorf("%s does not expose %q", e.file, name)
	}
	return e.callWithJSON(ctx, call, args, func(r *run) (function, this goja.Value) {
		exposed := r.vm.Get("exposed").ToObject(r.vm)
		return exposed.Get(name), exposed
	})
}

func (e *Engine) callWithJSON(ctx context.Context, call Call, args []json.RawMessage, find func(*run) (function, this goja.Value)) (json.RawMessage, error) {
	var result json.RawMessage
	err := e.run(ctx, call, func(r *run) {
		values := make([]goja.Value, len(args))
		for i, arg := range args {
			values[i] = r.parse(string(arg))
		}
		function, this := find(r)
		result = json.RawMessage(r.stringify(r.call(function, this, values...)))
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
