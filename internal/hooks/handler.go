package hooks

import (
	"context"
	"fmt"
	"slices"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/roles"
)

const httpHandlers = "httpHandlers"

// findHandlers lists the plain functions in the classes of httpHandlers. It passes over
// anything else, which is missed only if HTTPHandlers.json names it.
func findHandlers(r *run) (handlers []roles.Resource) {
	classes := r.vm.Get(httpHandlers)
	for _, className := range keysOfRecord(classes) {
		class := classes.ToObject(r.vm).Get(className)
		for _, method := range keysOfRecord(class) {
			if isPlainFunction(class.ToObject(r.vm).Get(method)) {
				handlers = append(handlers, roles.Resource{Class: className, Member: method})
			}
		}
	}
	return handlers
}

func keysOfRecord(v goja.Value) []string {
	if !isRecord(v) {
		return nil
	}
	return v.(*goja.Object).Keys()
}

// Handlers lists the file's HTTP handlers.
func (e *Engine) Handlers() []roles.Resource { return e.handlers }

// Handle calls an HTTP handler, and fails as Authentify does.
func (e *Engine) Handle(ctx context.Context, call Call, handler roles.Resource) error {
	if !slices.Contains(e.handlers, handler) {
		return fmt.Errorf("%s has no plain function %s.%s", e.file, httpHandlers, handler)
	}
	if e.options.Roles.ForbidsHandler(call.Session.Held(), handler) {
		return ForbiddenError{handler}
	}
	return e.run(ctx, call, "handler", func(r *run) {
		r.promote(handler)
		class, method := r.lookUp(httpHandlers, handler.Class, handler.Member)
		r.answer(r.call(method, class, r.newObject("request", incomingMessage)))
	})
}
