package hooks

import (
	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// dataClass has the functions of ds.X.
type dataClass struct{ datastore.Class }

func (r *run) dataClass(class datastore.Class) *goja.Object {
	d := dataClass{class}
	builtIn := members{
		"all":          {takes: signature{optional("settings", objectKind)}, call: d.all},
		"query":        {call: d.query},
		"get":          {takes: signature{required("key", anyKind), optional("settings", objectKind)}, call: d.get},
		"getCount":     {takes: signature{}, call: d.getCount},
		"new":          {takes: signature{}, call: d.newEntity},
		"newSelection": {takes: takesMode, call: d.newSelection},
	}
	return r.newObject("ds."+class.Name(), r.withOwnFunctions(class, builtIn))
}

func (d dataClass) everything(r *run) *selection {
	all, err := d.All()
	r.check(err)
	return r.selection(all)
}

func (d dataClass) all(r *run, c goja.FunctionCall) any {
	r.checkSettings("all", c.Argument(0))
	return d.everything(r)
}

func (d dataClass) query(r *run, c goja.FunctionCall) any { return d.everything(r).query(c) }

func (d dataClass) getCount(r *run, _ goja.FunctionCall) any { return d.everything(r).count() }

func (d dataClass) get(r *run, c goja.FunctionCall) any {
	r.checkSettings("get", c.Argument(1))
	e, err := d.Get(r.ctx, r.unwrap(c.Argument(0)))
	if !datastore.Is(err, datastore.NotFound) {
		r.check(err)
	}
	return e
}

func (d dataClass) newEntity(*run, goja.FunctionCall) any { return d.New() }

func (d dataClass) newSelection(r *run, c goja.FunctionCall) any {
	r.refuseMode("newSelection", c, "dk keep ordered")
	return r.listing(d.Class, nil)
}
