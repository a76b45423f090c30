package hooks

import (
	"math"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// aggregateMethod returns sum or one of its like. One without a result gives undefined, as in 4D.
func aggregateMethod(aggregate datastore.Aggregate) method[*selection] {
	return method[*selection]{signature{required("path", textKind)}, func(s *selection, c goja.FunctionCall) any {
		result, err := s.values(string(aggregate), c.Argument(0)).Compute(s.r.ctx, aggregate)
		s.r.check(err)
		if result == nil {
			return goja.Undefined()
		}
		return result
	}}
}

func (s *selection) values(function string, path goja.Value) datastore.Values {
	values, err := s.rows().Values(s.r.pathText(function, path))
	s.r.check(err)
	return values
}

func (r *run) pathText(function string, path goja.Value) string {
	if !present(path) || !goja.IsString(path) {
		panic(r.vm.NewTypeError("%s needs the path of an attribute, as a text", function))
	}
	return path.String()
}

func (s *selection) distinct(c goja.FunctionCall) any {
	r := s.r
	options := r.flags("distinct", c.Argument(1), "diacritical", "countValues")
	same := datastore.SameOrder
	if options["diacritical"] {
		same = datastore.SameSpelling
	}
	tallies, err := s.values("distinct", c.Argument(0)).Distinct(r.ctx, same, 0, math.MaxInt64)
	r.check(err)
	items := make([]any, len(tallies))
	for i, tally := range tallies {
		items[i] = r.spendOn(r.wrap(tally.Value))
		if options["countValues"] {
			counted := r.vm.NewObject()
			r.define(counted, "value", r.wrap(tally.Value))
			r.define(counted, "count", r.wrap(tally.Count))
			items[i] = counted
		}
	}
	return r.vm.NewArray(items...)
}

// extract takes a path and options, or pairs of a path and a name.
func (s *selection) extract(c goja.FunctionCall) any {
	r := s.r
	if len(c.Arguments) > 1 && goja.IsString(c.Arguments[1]) {
		return s.extractObjects(c.Arguments)
	}
	c = r.checkCall("extract", signature{required("path", textKind), optional("options", anyKind)}, c)
	path := s.path(c.Argument(0))
	options := r.flags("extract", c.Argument(1), "keepNull")
	return s.each(func(e *entity) goja.Value {
		value := e.follow(path)
		if goja.IsNull(value) && !options["keepNull"] {
			return nil
		}
		return value
	})
}

func (s *selection) extractObjects(pairs []goja.Value) goja.Value {
	r := s.r
	var paths []datastore.Path
	var names []string
	for i := 0; i < len(pairs); i += 2 {
		if i+1 == len(pairs) || !goja.IsString(pairs[i+1]) || len(paths) == maxPaths {
			panic(r.vm.NewTypeError("extract takes up to %d paths, each followed by a name", maxPaths))
		}
		paths = append(paths, s.path(pairs[i]))
		names = append(names, pairs[i+1].String())
	}
	return s.each(func(e *entity) goja.Value {
		object := r.vm.NewObject()
		for i, path := range paths {
			r.define(object, names[i], e.follow(path))
		}
		return object
	})
}

func (s *selection) path(written goja.Value) datastore.Path {
	path, err := s.Path(s.r.pathText("extract", written))
	s.r.check(err)
	return path
}

func (e *entity) follow(path datastore.Path) goja.Value {
	value, err := path.Of(e.r.ctx, e.withObjects())
	e.r.check(err)
	return e.r.spendOn(e.r.wrap(value))
}

// define adds a property without calling a setter, such as that of __proto__.
func (r *run) define(object *goja.Object, name string, value goja.Value) {
	rethrow(object.DefineDataProperty(name, value, goja.FLAG_TRUE, goja.FLAG_TRUE, goja.FLAG_TRUE))
}
