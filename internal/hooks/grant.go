package hooks

import (
	"reflect"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/login"
)

// setPrivileges takes effect at once even in a use block, so that what follows it there
// can catch a denial and sees the new session. A block that runs again does not repeat it.
func (r *run) setPrivileges(c goja.FunctionCall) any {
	grant := r.grant(c.Argument(0))
	if r.block != nil && reflect.DeepEqual(r.block.granted, &grant) {
		return true
	}
	r.check(r.login().Grant(r.ctx, grant))
	if r.block != nil {
		r.block.granted = &grant
	}
	return true
}

// grant reads the argument of setPrivileges.
func (r *run) grant(v goja.Value) login.Grant {
	object, ok := v.(*goja.Object)
	if !ok || r.isArray(v) {
		return login.Grant{Privileges: r.names(v)}
	}
	privileges, roles, userName := object.Get("privileges"), object.Get("roles"), object.Get("userName")
	if privileges == nil && roles == nil && userName == nil && len(object.Keys()) > 0 {
		panic(r.vm.NewTypeError("setPrivileges takes {privileges, roles, userName}, and this object has none of them"))
	}
	grant := login.Grant{Privileges: r.names(privileges), Roles: r.names(roles)}
	if _, isObject := userName.(*goja.Object); isObject { // all such users would share the name "[object Object]"
		panic(r.vm.NewTypeError("userName is given as text"))
	}
	if present(userName) {
		grant.UserName, grant.OnlyUserName = new(userName.String()), privileges == nil && roles == nil
	}
	return grant
}

// isArray also knows a list that comes from Session.storage, which is a proxy.
func (r *run) isArray(v goja.Value) bool {
	object, ok := v.(*goja.Object)
	if ok && object.ExportType() == reflect.TypeFor[goja.Proxy]() {
		object = object.Export().(goja.Proxy).Target()
	}
	return ok && object.ClassName() == "Array"
}

// names reads text with commas, or a list. An item of a list is one name, commas or not.
func (r *run) names(v goja.Value) (names []string) {
	const expected = "privileges and roles are given as text or as a list of texts"
	add := func(name string) {
		name = strings.TrimSpace(name)
		if name != "" {
			names = append(names, name)
		}
	}
	switch {
	case !present(v):
	case goja.IsString(v):
		for name := range strings.SplitSeq(v.String(), ",") {
			add(name)
		}
	case r.isArray(v):
		r.reserveItems(v)
		r.vm.ForOf(v, func(item goja.Value) bool {
			r.step()
			if present(item) && !goja.IsString(item) {
				panic(r.vm.NewTypeError(expected))
			}
			add(text(item))
			return true
		})
	default:
		panic(r.vm.NewTypeError(expected))
	}
	return names
}
