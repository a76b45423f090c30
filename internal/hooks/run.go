package hooks

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync/atomic"
	"time"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/session"
)

const (
	maxCallDepth      = 1000
	interruptInterval = 10 * time.Millisecond
)

// run is one call into JavaScript. Its methods run inside the runtime, and
// report failure the way goja wants it: by panicking with what to throw.
type run struct {
	*Engine
	Call
	ctx    context.Context
	cancel context.CancelCauseFunc
	vm     *goja.Runtime
	// finished is read by interrupt, which runs on another goroutine.
	finished atomic.Bool

	// hook is the kind of call.
	hook string
	view *datastore.View
	// openObjects holds the object attributes that the hook has read.
	openObjects map[*datastore.Entity][]*openObject
	// noData is set for a page that has not been authenticated.
	noData  bool
	json    builtinJSON
	storage *goja.Object // what storage.js returns, once needed
	// block is nil outside a use block.
	block *useBlock
	// causes holds the Go error behind each Error that check threw.
	causes map[*goja.Object]error
	// unavailable outlives a catch: a hook must not turn "unknown" into an answer.
	unavailable error

	meter meter
	// installed holds the bounds that are in place.
	installed map[*bound]bool
	// builtinDepth counts the bounded built-ins that are running.
	builtinDepth int
	// joining holds the lists that are being joined.
	joining []*goja.Object
}

// run runs the file's top level in a new runtime, and then body.
func (e *Engine) run(ctx context.Context, call Call, hook string, body func(*run)) error {
	if e.options.Time != nil && hook != "" {
		defer func(began time.Time) { e.options.Time(hook, time.Since(began)) }(time.Now())
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	ctx, stopTimer := context.WithTimeoutCause(ctx, e.options.Timeout, ErrTimeout)
	defer stopTimer()
	r := &run{Engine: e, Call: call, hook: hook, ctx: ctx, cancel: cancel, vm: goja.New()}
	if call.Session != nil {
		defer call.Session.DemoteAll() // What a hook was lent must not serve the rest of the request.
	}
	r.meter.restartClock()
	defer r.releaseMemory()
	r.vm.SetMaxCallStackSize(maxCallDepth)
	defer context.AfterFunc(ctx, r.interrupt)()
	defer r.finished.Store(true)
	return r.verdict(r.execute(body))
}

// interrupt insists, because goja forgets an interrupt as it unwinds and may then
// run more of the hook, such as an iterator's return method.
func (r *run) interrupt() {
	if !r.finished.Load() {
		r.vm.Interrupt(context.Cause(r.ctx))
		time.AfterFunc(interruptInterval, r.interrupt)
	}
}

func (r *run) execute(body func(*run)) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: the hook's call panicked: %v", r.file, cause)
		}
	}()
	r.defineGlobals()
	if r.script != nil { // a page's tags run without a file too
		_, err = r.runScript(r.script)
	}
	if err == nil {
		err = r.guard(func() { body(r) })
	}
	if err != nil {
		return r.explain(err)
	}
	return nil
}

// guard runs Go code that may touch JavaScript values, and returns what it throws.
func (r *run) guard(code func()) (err error) {
	defer func() {
		switch stopped := recover().(type) { // Try passes on what a script cannot catch
		case nil:
		case *goja.InterruptedError, *goja.StackOverflowError:
			err = stopped.(error)
		default:
			panic(stopped)
		}
	}()
	if thrown := r.vm.Try(code); thrown != nil {
		return thrown
	}
	return nil
}

// check throws a Go error into JavaScript, as an Error that holds only its text.
func (r *run) check(err error) {
	if err == nil {
		return
	}
	if errors.Is(err, session.ErrUnavailable) || errors.Is(err, identity.ErrUnavailable) {
		r.unavailable = err
	}
	thrown, failed := r.vm.New(r.vm.GlobalObject().Get("Error"), r.vm.ToValue(err.Error()))
	rethrow(failed)
	if r.causes == nil {
		r.causes = map[*goja.Object]error{}
	}
	r.causes[thrown] = err
	panic(thrown)
}

// rethrow passes on an error that came out of the runtime.
func rethrow(err error) {
	if err != nil {
		panic(err)
	}
}

func (r *run) call(function, this goja.Value, args ...goja.Value) goja.Value {
	callable, ok := goja.AssertFunction(function)
	if !ok {
		panic(r.vm.NewTypeError("expected a function"))
	}
	result, err := callable(this, args...)
	rethrow(err)
	return result
}

// invoke calls a top-level function, or a member of a top-level object.
func (r *run) invoke(name, member string, args ...any) goja.Value {
	function, this := r.vm.Get(name), goja.Undefined()
	if member != "" {
		function, this = function.ToObject(r.vm).Get(member), function
	}
	values := make([]goja.Value, len(args))
	for i, arg := range args {
		values[i] = r.vm.ToValue(arg)
	}
	return r.call(function, this, values...)
}

func isTrue(v goja.Value) bool { return v.ExportType() == reflect.TypeFor[bool]() && v.ToBoolean() }

func present(v goja.Value) bool { return v != nil && !goja.IsUndefined(v) && !goja.IsNull(v) }

// text reads a missing value as empty, not as "undefined".
func text(v goja.Value) string {
	if !present(v) {
		return ""
	}
	return v.String()
}

// isTagged is true of async functions, generators, promises, maps, sets and their like.
func isTagged(object *goja.Object) bool { return present(object.GetSymbol(goja.SymToStringTag)) }
