package hooks

import (
	_ "embed"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/login"
)

//go:embed storage.js
var storageSource string

var storageProgram = goja.MustCompile("storage.js", storageSource, true)

// useBlock is what outlasts the runs of one use block.
type useBlock struct {
	// granted is the last grant that the block has made, if any.
	granted *login.Grant
}

// storageHelper calls into storage.js, which a hook that has no storage never loads.
func (r *run) storageHelper(name string, args ...goja.Value) goja.Value {
	if r.storage == nil {
		module, err := r.vm.RunProgram(storageProgram)
		rethrow(err)
		r.storage = r.call(module, goja.Undefined(), r.builtinJSON().parse, r.vm.ToValue(r.commit)).ToObject(r.vm)
	}
	return r.call(r.storage.Get(name), goja.Undefined(), args...)
}

func (r *run) readStorage() any { return r.storageHelper("read", r.vm.ToValue(r.session().Storage())) }

func (r *run) use(c goja.FunctionCall) any {
	return r.storageHelper("use", c.Argument(0), c.Argument(1))
}

// commit stores what a JavaScript function makes of the storage's current text.
func (r *run) commit(c goja.FunctionCall) goja.Value {
	r.block = &useBlock{}
	defer func() { r.block = nil }()
	var thrown error // carried past UseStorage as an error, which it expects, not as a panic
	err := r.session().UseStorage(r.ctx, func(current string) (next string, _ error) {
		thrown = r.guard(func() { next = r.stringifyStorage(r.call(c.Argument(0), goja.Undefined(), r.vm.ToValue(current))) })
		return next, thrown
	})
	rethrow(thrown)
	r.check(err)
	return goja.Undefined()
}

func (r *run) stringifyStorage(storage goja.Value) string {
	encoded := r.stringify(storage)
	if encoded[0] != '{' { // a toJSON can make it anything
		panic(r.vm.NewTypeError("Session.storage must stay an object"))
	}
	return encoded
}
