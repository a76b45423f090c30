package hooks

import (
	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/identity"
)

// UsesLDAP reports whether the file mentions validateLDAP.
func (e *Engine) UsesLDAP() bool { return e.usesLDAP }

func (r *run) validateLDAP(c goja.FunctionCall) any {
	if r.options.LDAP == nil {
		panic(r.vm.NewTypeError("validateLDAP needs an [ldap] table in seatgate.toml"))
	}
	if !isText(c.Argument(0)) || !isText(c.Argument(1)) {
		return goja.Null()
	}
	r.outsideUse("call validateLDAP")
	given := identity.Credentials{Name: text(c.Argument(0)), Secret: text(c.Argument(1))}
	who, err := r.login().ValidateOutside(r.ctx, *r.options.LDAP, given)
	r.check(err)
	if who == nil {
		return goja.Null()
	}
	encoded, err := who.ForHooks()
	r.check(err)
	return r.argument(encoded)
}
