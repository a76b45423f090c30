package hooks

import (
	"maps"
	"slices"

	"github.com/dop251/goja"
)

// member is a method, or a property that may be writable.
type member struct {
	call method
	get  func(*run) any
	set  func(*run, goja.Value)
}

type members map[string]member

// object builds each member when it is asked for: most hooks use one or two.
type object struct {
	run     *run
	name    string
	members members
}

func (r *run) newObject(name string, m members) *goja.Object {
	return r.vm.NewDynamicObject(&object{r, name, m})
}

func (o *object) Get(key string) goja.Value {
	switch m := o.members[key]; {
	case m.call != nil:
		return o.run.bind(m.call)
	case m.get != nil:
		return o.run.vm.ToValue(m.get(o.run))
	}
	return nil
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

func (o *object) Has(key string) bool {
	_, ok := o.members[key]
	return ok
}

func (o *object) Delete(string) bool { return false }
func (o *object) Keys() []string     { return slices.Sorted(maps.Keys(o.members)) }
