package hooks

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/roles"
)

// Value is what a client gives a function, as this or as an argument: a json.RawMessage, a
// datastore.Class, a *datastore.Entity or a datastore.Selection.
type Value any

// CallClassFunction calls a function for a client, who the caller has found may execute it.
// A singleton's needs no this. It fails as Authentify does.
func (e *Engine) CallClassFunction(ctx context.Context, call Call, f ClassFunction, this Value, args []Value) (json.RawMessage, error) {
	return e.runForResult(ctx, call, "exposed", func(r *run) goja.Value {
		r.promote(f.Resource())
		holder, function := r.lookUp(f.path()...)
		if this != nil {
			holder = r.adopt(this)
		}
		return r.call(function, holder, r.adoptAll(args)...)
	})
}

// lookUp follows a path from the top level of the file. It returns a function, and the object that holds it.
func (r *run) lookUp(path ...string) (holder, function goja.Value) {
	function = r.vm.Get(path[0])
	for _, name := range path[1:] {
		holder = function
		function = holder.ToObject(r.vm).Get(name)
	}
	return holder, function
}

// adopt hands a client's value to the hook, which sees more of the datastore than the client does.
func (r *run) adopt(value Value) goja.Value {
	switch v := value.(type) {
	case datastore.Class:
		return r.dataClass(v.For(r.viewer()))
	case *datastore.Entity:
		v.Class = v.For(r.viewer())
		return r.wrap(v)
	case datastore.Selection:
		v.Class = v.For(r.viewer())
		return r.wrap(v)
	}
	return r.argument(value.(json.RawMessage))
}

func (r *run) adoptAll(values []Value) []goja.Value {
	adopted := make([]goja.Value, len(values))
	for i, value := range values {
		adopted[i] = r.adopt(value)
	}
	return adopted
}

// ownFunction returns a function that the file gives a dataclass, its entities or its selections, or nil.
func (r *run) ownFunction(class datastore.Class, on Receiver, name string) goja.Value {
	f, ok := r.ClassFunction(class.Name(), on, name)
	if !ok {
		return nil
	}
	return r.vm.ToValue(func(c goja.FunctionCall) goja.Value { return r.callFromCode(f, c) })
}

// withOwnFunctions adds the file's functions to a dataclass's members. They replace none of those.
func (r *run) withOwnFunctions(class datastore.Class, m members) members {
	for _, f := range r.classFunctions {
		_, taken := m[f.Name]
		if !taken && f.On == OnDataClass && strings.EqualFold(f.Class, class.Name()) {
			m[f.Name] = member{get: func(r *run) any { return r.ownFunction(class, OnDataClass, f.Name) }}
		}
	}
	return m
}

// callFromCode applies the same rules as to a client's call, as 4D does.
func (r *run) callFromCode(f ClassFunction, c goja.FunctionCall) goja.Value {
	if !r.options.Roles.Allows(r.session().Held(), roles.Execute, f.Resource()) {
		r.check(ForbiddenError{f.Resource()})
	}
	promotions := r.promote(f.Resource())
	defer r.demote(promotions)
	_, function := r.lookUp(f.path()...)
	return r.call(function, c.This, c.Arguments...)
}
