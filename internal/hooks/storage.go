package hooks

import (
	_ "embed"

	"github.com/dop251/goja"
)

//go:embed storage.js
var storageSource string

var storageProgram = goja.MustCompile("storage.js", storageSource, true)

func (r *run) storageHelper(name string, args ...goja.Value) goja.Value {
	if r.storage == nil {
		helpers, err := r.vm.RunProgram(storageProgram)
		if err != nil {
			panic(err)
		}
		r.storage = helpers.ToObject(r.vm)
	}
	return r.call(r.storage.Get(name), r.storage, args...)
}

func (r *run) readStorage() any { return r.storageHelper("view", r.vm.ToValue(r.session().Storage())) }

// use runs a block on the storage, or on a part of it, and commits the result.
func (r *run) use(c goja.FunctionCall) any {
	path, block := r.storageHelper("pathOf", c.Argument(0)), c.Argument(1)
	if r.inUse {
		return r.call(block, goja.Undefined(), r.storageHelper("at", path))
	}
	r.inUse = true
	defer func() { r.inUse = false }()
	var result goja.Value
	r.check(r.session().UseStorage(r.ctx, func(current string) (string, error) {
		outcome := r.storageHelper("edit", r.parse(current), path, block).ToObject(r.vm)
		result = outcome.Get("result")
		return r.stringify(outcome.Get("storage")), nil
	}))
	return result
}
