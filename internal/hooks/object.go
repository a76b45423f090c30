package hooks

import (
	"maps"
	"slices"

	"github.com/dop251/goja"
)

// member is a method, an object with members of its own, or a property that may be writable.
type member struct {
	call func(*run, goja.FunctionCall) any
	// takes is checked before call, unless it is nil.
	takes   signature
	members members
	get     func(*run) any
	set     func(*run, goja.Value)
}

type members map[string]member

func constant(value string) member { return member{get: func(*run) any { return value }} }

// object builds each member when it is asked for: most hooks use one or two.
type object struct {
	run     *run
	name    string
	members members
	built   []builtMember
}

type builtMember struct {
	key   string
	value goja.Value
}

func (r *run) newObject(name string, m members) *goja.Object {
	return r.vm.NewDynamicObject(&object{run: r, name: name, members: m})
}

func (o *object) Get(key string) goja.Value {
	r := o.run
	m, ok := o.members[key]
	switch {
	case !ok:
		return nil
	case m.get != nil:
		return r.spendOn(r.vm.ToValue(m.get(r)))
	}
	if i := slices.IndexFunc(o.built, func(b builtMember) bool { return b.key == key }); i >= 0 {
		return o.built[i].value
	}
	var value goja.Value
	if m.call != nil {
		value = method[*run]{m.takes, m.call}.bind(r, o.nameOf(key), r)
	} else {
		value = r.newObject(key, m.members)
	}
	o.built = append(o.built, builtMember{key, value})
	return value
}

// nameOf returns what errors call a member.
func (o *object) nameOf(key string) string {
	if o.name == globalName {
		return key
	}
	return o.name + "." + key
}

// Set throws even in sloppy mode, where a refused write would pass unnoticed.
func (o *object) Set(key string, value goja.Value) bool {
	set := o.members[key].set
	if set == nil {
		panic(o.run.vm.NewTypeError("%s.%s cannot be assigned", o.name, key))
	}
	set(o.run, value)
	return true
}

func (o *object) Delete(key string) bool {
	panic(o.run.vm.NewTypeError("%s.%s cannot be deleted", o.name, key))
}

func (o *object) Has(key string) bool {
	_, ok := o.members[key]
	return ok
}

func (o *object) Keys() []string { return slices.Sorted(maps.Keys(o.members)) }
