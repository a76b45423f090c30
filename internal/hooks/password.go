package hooks

import (
	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/identity"
)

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
		r.checkOptions("generatePasswordHash", options, "algorithm", "cost")
		if algorithm := options.Get("algorithm"); present(algorithm) && algorithm.String() != "bcrypt" {
			panic(r.vm.NewTypeError(`generatePasswordHash knows only the algorithm "bcrypt"`))
		}
		cost = options.Get("cost")
	}
	r.checkKind("generatePasswordHash", "cost", numberKind, cost)
	if !present(cost) {
		return 0
	}
	return int(cost.ToInteger())
}

func (r *run) verifyPasswordHash(c goja.FunctionCall) any {
	if !isText(c.Argument(0)) {
		return false
	}
	verify := r.options.Hasher.Verify
	if r.Login != nil { // Within a request, a wrong password counts against the caller.
		verify = r.Login.VerifyHash
	}
	matches, err := verify(r.ctx, text(c.Argument(0)), text(c.Argument(1)))
	r.check(err)
	return matches
}

func (r *run) validatePassword(c goja.FunctionCall) any {
	if !isText(c.Argument(0)) || !isText(c.Argument(1)) {
		return false
	}
	given := identity.Credentials{Name: text(c.Argument(0)), Secret: text(c.Argument(1)), IsDigest: c.Argument(2).ToBoolean()}
	matches, err := r.login().ValidatePassword(r.ctx, given)
	r.check(err)
	return matches
}

func (r *run) validateDigest(c goja.FunctionCall) any {
	if r.Digest == nil || !isText(c.Argument(0)) || !goja.IsString(c.Argument(1)) { // a missing field must not become an empty password
		return false
	}
	ok, err := r.Digest.Validate(r.ctx, text(c.Argument(0)), c.Argument(1).String())
	r.check(err)
	return ok
}
