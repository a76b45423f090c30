// Package hooks runs the operator's hooks.js. Every call gets a JavaScript
// runtime of its own, so nothing a hook leaves behind reaches another request.
package hooks

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/dop251/goja"
	"github.com/dop251/goja/parser"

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
	Timeout time.Duration
	Hasher  *password.Hasher
	Logger  *slog.Logger
}

// Call is the request that a hook runs for.
type Call struct {
	Session Session
	Request Request
}

// Request is what a hook sees of the HTTP request.
type Request struct {
	Method, URL string
	Header      http.Header
	Body        []byte
	Secure      bool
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

// Load compiles a file and runs its top level once. Errors are textfile.Problems.
func Load(name, source string, options Options) (*Engine, error) {
	e := &Engine{options: options, file: name}
	syntax, err := parser.ParseFile(nil, name, source, 0, parser.WithDisableSourceMaps)
	if err == nil {
		e.program, err = goja.CompileAST(syntax, false)
	}
	if err == nil {
		err = e.run(context.Background(), Call{}, e.inspect)
	}
	if err != nil {
		return nil, e.locate(err)
	}
	return e, nil
}

func (e *Engine) locate(err error) textfile.Problem {
	var unparsed parser.ErrorList
	var uncompiled *goja.CompilerSyntaxError
	var thrown *thrownError
	switch {
	case errors.As(err, &unparsed) && len(unparsed) > 0:
		return textfile.Problem{File: e.file, Line: unparsed[0].File.Position(unparsed[0].Offset).Line, Cause: unparsed[0].Message}
	case errors.As(err, &uncompiled) && uncompiled.File != nil:
		return textfile.Problem{File: e.file, Line: uncompiled.File.Position(uncompiled.Offset).Line, Cause: uncompiled.Message}
	case errors.As(err, &thrown):
		return thrown.Problem
	}
	return textfile.Problem{File: e.file, Cause: err.Error()}
}

// inspect notes which hooks the file has.
func (e *Engine) inspect(r *run) error {
	// Ignoring one of these would let in whom the operator meant to keep out.
	for _, name := range []string{"onRESTAuthentication", "onWebAuthentication"} {
		if r.vm.Get(name) != nil {
			return fmt.Errorf("this version of Seatgate does not call %s, so it refuses to run without it", name)
		}
	}
	if hook := r.vm.Get("authentify"); hook != nil {
		if e.hasAuthentify = true; !isPlainFunction(hook) {
			return errors.New("authentify must be a function, and not an async one")
		}
	}
	for _, name := range r.vm.GlobalObject().Keys() {
		if !e.hasAuthentify && (strings.EqualFold(name, "authentify") || strings.EqualFold(name, "authenticate")) {
			e.warnings = append(e.warnings, textfile.Problem{File: e.file, Cause: name + " is never called: the login hook is named authentify"})
		}
	}
	if r.vm.Get("exposed") == nil {
		return nil
	}
	exposed, ok := r.vm.Get("exposed").(*goja.Object)
	if !ok {
		return errors.New("exposed must be an object of functions")
	}
	e.exposed = exposed.Keys()
	for _, name := range e.exposed {
		if name == "authentify" {
			return errors.New("authentify belongs at the top level, not in exposed")
		}
		if !isPlainFunction(exposed.Get(name)) {
			return fmt.Errorf("exposed.%s must be a function, and not an async one", name)
		}
	}
	return nil
}

func isPlainFunction(v goja.Value) bool {
	_, callable := goja.AssertFunction(v)
	return callable && !present(v.(*goja.Object).GetSymbol(goja.SymToStringTag)) // async functions and generators have one
}

// Warnings returns what is odd about the file.
func (e *Engine) Warnings() []textfile.Problem { return e.warnings }

// HasAuthentify reports whether the file has its own login hook.
func (e *Engine) HasAuthentify() bool { return e.hasAuthentify }

// ExposedNames lists the functions that the file exposes over REST.
func (e *Engine) ExposedNames() []string { return e.exposed }

// HasExposed reports whether the file exposes a function over REST.
func (e *Engine) HasExposed(name string) bool { return slices.Contains(e.exposed, name) }

// Authentify calls the login hook. The error may be a *Refusal, ErrTimeout, or
// one of package session's that the hook did not catch.
func (e *Engine) Authentify(ctx context.Context, call Call, args []json.RawMessage) (result json.RawMessage, err error) {
	err = e.run(ctx, call, func(r *run) error {
		result = r.invoke(r.vm.Get("authentify"), goja.Undefined(), args)
		return nil
	})
	return result, err
}

// Exposed calls an exposed function, and fails as Authentify does.
func (e *Engine) Exposed(ctx context.Context, call Call, name string, args []json.RawMessage) (result json.RawMessage, err error) {
	err = e.run(ctx, call, func(r *run) error {
		exposed := r.vm.Get("exposed").ToObject(r.vm)
		result = r.invoke(exposed.Get(name), exposed, args)
		return nil
	})
	return result, err
}
