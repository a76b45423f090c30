package hooks

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	maxCallDepth = 1000
	maxNesting   = 64
)

// run is one call into JavaScript. Its methods run inside the runtime, and
// report failure the way goja wants it: by panicking with what to throw.
type run struct {
	*Engine
	Call
	ctx context.Context
	vm  *goja.Runtime

	storage *goja.Object // the helpers of storage.js, once needed
	inUse   bool
	// unavailable outlives a catch: a hook must not turn "unknown" into an answer.
	unavailable error
}

// thrownError is a JavaScript exception that nothing caught.
type thrownError struct{ textfile.Problem }

func (e *Engine) run(ctx context.Context, call Call, body func(*run) error) (err error) {
	ctx, cancel := context.WithTimeout(ctx, e.options.Timeout)
	defer cancel()
	r := &run{Engine: e, Call: call, ctx: ctx, vm: goja.New()}
	r.vm.SetMaxCallStackSize(maxCallDepth)
	defer context.AfterFunc(ctx, func() { r.vm.Interrupt(ErrTimeout) })()
	defer func() {
		if failure := recover(); failure != nil {
			err = fmt.Errorf("the JavaScript engine failed: %v", failure)
		}
		if r.unavailable != nil {
			err = r.unavailable
		}
	}()

	r.defineGlobals()
	if _, err := r.vm.RunProgram(e.program); err != nil {
		return r.explain(err)
	}
	if thrown := r.guard(func() { err = body(r) }); thrown != nil {
		return r.explain(thrown)
	}
	return err
}

// guard runs Go code that may touch JavaScript values, and returns what it throws.
func (r *run) guard(code func()) error {
	function, _ := goja.AssertFunction(r.vm.ToValue(func(goja.FunctionCall) goja.Value {
		code()
		return goja.Undefined()
	}))
	_, err := function(goja.Undefined())
	return err
}

func (r *run) explain(err error) (explained error) {
	var exception *goja.Exception
	var overflow *goja.StackOverflowError
	switch {
	case errors.As(err, new(*goja.InterruptedError)):
		return ErrTimeout
	case errors.As(err, &overflow):
		return fmt.Errorf("the hook's calls are nested deeper than %d", maxCallDepth)
	case !errors.As(err, &exception):
		return err
	}
	thrown := &thrownError{textfile.Problem{File: r.file, Cause: "a value was thrown that cannot be read"}}
	for _, frame := range exception.Stack() {
		if frame.SrcName() == r.file && thrown.Line == 0 {
			thrown.Line = frame.Position().Line
		}
	}
	explained = thrown
	unreadable := r.guard(func() { // reading the value may run the hook's own getters
		if cause := exception.Unwrap(); cause != nil {
			explained = fmt.Errorf("%s:%d: %w", r.file, thrown.Line, cause)
			return
		}
		if object, ok := exception.Value().(*goja.Object); ok && present(object.Get("status")) {
			if status := object.Get("status").ToInteger(); status >= 400 && status <= 599 {
				explained = &Refusal{Status: int(status), Message: text(object.Get("message"))}
				return
			}
		}
		thrown.Cause = exception.Value().String()
	})
	if errors.As(unreadable, new(*goja.InterruptedError)) {
		return ErrTimeout
	}
	return explained
}

// check throws a Go error into JavaScript.
func (r *run) check(err error) {
	if err == nil {
		return
	}
	if errors.Is(err, session.ErrUnavailable) {
		r.unavailable = err
	}
	panic(r.vm.NewGoError(err))
}

func (r *run) call(function, this goja.Value, args ...goja.Value) goja.Value {
	callable, ok := goja.AssertFunction(function)
	if !ok {
		panic(r.vm.NewTypeError("expected a function"))
	}
	result, err := callable(this, args...)
	if err != nil {
		panic(err)
	}
	return result
}

func (r *run) invoke(hook, this goja.Value, args []json.RawMessage) json.RawMessage {
	values := make([]goja.Value, len(args))
	for i, arg := range args {
		values[i] = r.parse(string(arg))
	}
	return json.RawMessage(r.stringify(r.call(hook, this, values...)))
}

func (r *run) builtinJSON(method string, args ...goja.Value) goja.Value {
	return r.call(r.vm.Get("JSON").ToObject(r.vm).Get(method), goja.Undefined(), args...)
}

func (r *run) parse(text string) goja.Value { return r.builtinJSON("parse", r.vm.ToValue(text)) }

// stringify throws where JSON.stringify would silently lose something.
func (r *run) stringify(value goja.Value) string {
	if !present(value) {
		return "null"
	}
	depths := map[*goja.Object]int{}
	inspect := func(call goja.FunctionCall) goja.Value {
		item := call.Argument(1)
		object, isObject := item.(*goja.Object)
		if !isObject {
			if number, ok := item.Export().(float64); ok && (math.IsNaN(number) || math.IsInf(number, 0)) {
				panic(r.vm.NewTypeError("%s is not a JSON value", item))
			}
			return item
		}
		if _, callable := goja.AssertFunction(item); callable || present(object.GetSymbol(goja.SymToStringTag)) {
			panic(r.vm.NewTypeError("functions, promises, maps and sets are not JSON values"))
		}
		if depths[object] = depths[call.This.ToObject(r.vm)] + 1; depths[object] > maxNesting {
			panic(r.vm.NewTypeError("the value is nested deeper than the limit of %d", maxNesting))
		}
		return item
	}
	encoded := r.builtinJSON("stringify", value, r.vm.ToValue(inspect))
	if !present(encoded) {
		return "null"
	}
	return encoded.String()
}

func present(v goja.Value) bool { return v != nil && !goja.IsUndefined(v) && !goja.IsNull(v) }

// text reads a missing value as empty, not as "undefined".
func text(v goja.Value) string {
	if !present(v) {
		return ""
	}
	return v.String()
}
