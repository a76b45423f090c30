package hooks

import "github.com/dop251/goja"

// method is a function of the API, which works on a T.
type method[T any] struct {
	// takes is checked before call, unless it is nil.
	takes signature
	call  func(T, goja.FunctionCall) any
}

// methods has those of one kind of object, by name.
type methods[T any] map[string]method[T]

// bind makes a function for JavaScript. name is what its errors call it.
func (m method[T]) bind(r *run, name string, receiver T) goja.Value {
	return r.vm.ToValue(func(c goja.FunctionCall) goja.Value {
		if m.takes != nil {
			c = r.checkCall(name, m.takes, c)
		}
		result := r.wrap(m.call(receiver, c))
		r.meter.restartClock() // Waiting for bcrypt, the ledger or the database is no sign of allocation.
		return r.spendOn(result)
	})
}
