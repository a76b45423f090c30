package hooks

import (
	"os"
	"slices"

	"github.com/dop251/goja"
)

// env returns null for a variable that is not set, so that it does not equal a header that is missing.
func (r *run) env(c goja.FunctionCall) any {
	name := text(c.Argument(0))
	if !slices.Contains(r.options.Env, name) {
		panic(r.vm.NewTypeError("env cannot read %q: hooks.env does not list it in seatgate.toml", name))
	}
	value, set := os.LookupEnv(name)
	if !set {
		return goja.Null()
	}
	return value
}
