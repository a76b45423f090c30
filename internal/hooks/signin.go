package hooks

import (
	"context"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/identity"
)

// SignIn calls onSignIn, which admits an outsider by calling setPrivileges. It fails as Authentify does.
func (e *Engine) SignIn(ctx context.Context, call Call, who identity.Identity) error {
	argument, err := who.ForHooks()
	if err != nil {
		return err
	}
	return e.run(ctx, call, OnSignIn, func(r *run) {
		r.promote(Function(OnSignIn))
		r.call(r.vm.Get(OnSignIn), goja.Undefined(), r.argument(argument))
	})
}
