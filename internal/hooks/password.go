package hooks

import "github.com/dop251/goja"

func (r *run) generatePasswordHash(c goja.FunctionCall) any {
	if !goja.IsString(c.Argument(0)) { // a missing field must not become an empty password
		panic(r.vm.NewTypeError("generatePasswordHash takes the password as text"))
	}
	hash, err := r.options.Hasher.Generate(r.ctx, c.Argument(0).String(), r.bcryptCost(c.Argument(1)))
	r.check(err)
	return hash
}

// bcryptCost reads a number, or 4D's {algorithm, cost}. Zero stands for the default.
func (r *run) bcryptCost(cost goja.Value) int {
	if options, ok := cost.(*goja.Object); ok {
		if algorithm := options.Get("algorithm"); present(algorithm) && algorithm.String() != "bcrypt" {
			panic(r.vm.NewTypeError(`generatePasswordHash knows only the algorithm "bcrypt"`))
		}
		cost = options.Get("cost")
	}
	if !present(cost) {
		return 0
	}
	return int(cost.ToInteger())
}

func (r *run) verifyPasswordHash(c goja.FunctionCall) any {
	ok, err := r.options.Hasher.Verify(r.ctx, text(c.Argument(0)), text(c.Argument(1)))
	r.check(err)
	return ok
}

func (r *run) validatePassword(c goja.FunctionCall) any {
	ok, err := r.session().ValidatePassword(r.ctx, text(c.Argument(0)), text(c.Argument(1)), c.Argument(2).ToBoolean())
	r.check(err)
	return ok
}
