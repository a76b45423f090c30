package hooks

import (
	"context"
	"math"
	"reflect"
	"strconv"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// maxLoaded bounds the entities of a selection that a hook can go through.
const maxLoaded = 100_000

var entityType, selectionType = reflect.TypeFor[*entity](), reflect.TypeFor[*selection]()

// entity shows a row's attributes and relations as properties.
type entity struct {
	r *run
	*datastore.Entity
}

// method returns a function of an entity or a selection, which takes what dataSignatures says.
func (r *run) method(name string, call func(goja.FunctionCall) any) goja.Value {
	return r.vm.ToValue(func(c goja.FunctionCall) goja.Value {
		if takes, ok := dataSignatures[name]; ok {
			c = r.checkCall(name, takes, c)
		}
		result := r.wrap(call(c))
		r.meter.restartClock() // Waiting for the database is no sign of allocation.
		return result
	})
}

// changeData returns a save or a drop. mode is one that 4D has for it.
func (r *run) changeData(name, mode string, change func(context.Context) error) goja.Value {
	return r.method(name, func(c goja.FunctionCall) any {
		r.refuseMode(name, c, mode)
		r.outsideUse("change the datastore")
		return r.outcome(change(r.ctx))
	})
}

func (r *run) copyOf(e *datastore.Entity, extract datastore.Extract) goja.Value {
	object, err := extract.Copy(r.ctx, e)
	r.check(err)
	return r.parse(string(object))
}

func (e *entity) toObject(c goja.FunctionCall) any {
	return e.r.copyOf(e.Entity, e.r.extract("toObject", e.Class, c.Argument(0), c.Argument(1)))
}

// asJSON drops the argument that JSON.stringify gives to toJSON, which is no list of attributes.
func (r *run) asJSON(copyAll func(goja.FunctionCall) any) goja.Value {
	return r.method("toJSON", func(goja.FunctionCall) any { return copyAll(goja.FunctionCall{}) })
}

func (e *entity) Get(name string) goja.Value {
	r := e.r
	if e.Has(name) {
		value, err := e.Value(r.ctx, name)
		r.check(err)
		return r.wrap(value)
	}
	switch name {
	case "save":
		return r.changeData(name, "dk auto merge", e.Save)
	case "drop":
		return r.changeData(name, "dk force drop if stamp changed", e.Drop)
	case "toObject":
		return r.method(name, e.toObject)
	case "toJSON":
		return r.asJSON(e.toObject)
	case "getKey":
		return r.method(name, func(c goja.FunctionCall) any {
			r.refuseMode(name, c, "dk key as string")
			return e.Key()
		})
	case "getStamp":
		return r.method(name, func(goja.FunctionCall) any { return e.Stamp() })
	case "isNew":
		return r.method(name, func(goja.FunctionCall) any { return e.IsNew() })
	}
	return r.ownFunction(e.Class, OnEntity, name)
}

func (e *entity) Set(name string, value goja.Value) bool {
	return e.r.done(e.Entity.Set(name, e.r.unwrap(value)))
}

func (e *entity) Delete(name string) bool { return e.Set(name, goja.Null()) }

// Keys leaves out hidden attributes, so that a spread copy can be sent to a client.
func (e *entity) Keys() []string { return e.Shown() }

// selection is like a list. It reads its entities, all at once, when one is first indexed.
type selection struct {
	r *run
	datastore.Selection
	length int64 // negative until known
	loaded []*datastore.Entity
}

func (s *selection) count() int64 {
	if s.length < 0 {
		length, err := s.Count(s.r.ctx)
		s.r.check(err)
		s.length = length
	}
	return s.length
}

func (s *selection) entities() []*datastore.Entity {
	if s.loaded == nil {
		loaded, err := s.Load(s.r.ctx, maxLoaded+1)
		s.r.check(err)
		if len(loaded) > maxLoaded {
			panic(s.r.vm.NewTypeError("the selection is over the limit of %d entities: take a slice of it", maxLoaded))
		}
		s.loaded, s.length = loaded, int64(len(loaded))
	}
	return s.loaded
}

// drop deletes the entities that the hook has seen, if it has looked.
func (s *selection) drop(ctx context.Context) error {
	if s.loaded != nil {
		return s.r.data().Drop(ctx, s.loaded...)
	}
	return s.Drop(ctx)
}

func (s *selection) each(value func(*datastore.Entity) goja.Value) goja.Value {
	var values []any
	for _, e := range s.entities() {
		s.r.step()
		values = append(values, value(e))
	}
	return s.r.vm.NewArray(values...)
}

func (s *selection) Get(name string) goja.Value {
	r := s.r
	if i, err := strconv.Atoi(name); err == nil {
		if i < 0 || i >= len(s.entities()) {
			return nil
		}
		return r.wrap(s.loaded[i])
	}
	switch name {
	case "length":
		return r.wrap(s.count())
	case "query":
		return r.method(name, func(c goja.FunctionCall) any { return r.query(s.Selection, c) })
	case "slice":
		return r.method(name, s.slice)
	case "drop":
		return r.changeData(name, "dk stop dropping on first error", s.drop)
	case "first":
		return r.method(name, func(goja.FunctionCall) any {
			if len(s.loaded) > 0 {
				return s.loaded[0]
			}
			first, err := s.First(r.ctx)
			r.check(err)
			return first
		})
	case "orderBy":
		return r.method(name, func(c goja.FunctionCall) any {
			sorted, err := s.OrderBy(r.criteria(c.Argument(0)))
			r.check(err)
			return sorted
		})
	case "toCollection":
		return r.method(name, s.toCollection)
	case "toJSON":
		return r.asJSON(s.toCollection)
	}
	return s.project(name)
}

func (s *selection) toCollection(c goja.FunctionCall) any {
	r := s.r
	extract := r.extract("toCollection", s.Class, c.Argument(0), c.Argument(1))
	part := s
	if present(c.Argument(2)) || present(c.Argument(3)) {
		part = s.part(r.window(c.Argument(2), c.Argument(3)))
	}
	return part.each(func(e *datastore.Entity) goja.Value { return r.copyOf(e, extract) })
}

// part keeps to the entities that the hook has seen, if it has looked.
func (s *selection) part(skip, top int64) *selection {
	part := &selection{r: s.r, Selection: s.Slice(skip, top), length: -1}
	if s.loaded != nil {
		rest := s.loaded[min(skip, s.length):]
		part.loaded = rest[:min(top, int64(len(rest)))]
	}
	return part
}

// project returns a relation's entities as a selection, or an attribute's values as a list.
func (s *selection) project(name string) goja.Value {
	if !s.Selection.Has(name) {
		return s.r.ownFunction(s.Class, OnSelection, name)
	}
	related, isRelation, err := s.Related(name)
	if s.r.check(err); isRelation {
		return s.r.wrap(related)
	}
	return s.each(func(e *datastore.Entity) goja.Value { return (&entity{s.r, e}).Get(name) })
}

func (s *selection) slice(c goja.FunctionCall) any {
	position := func(v goja.Value, absent int64) int64 {
		switch {
		case !present(v):
			return absent
		case v.ToInteger() < 0:
			return max(s.count()+v.ToInteger(), 0)
		}
		return v.ToInteger()
	}
	start, end := position(c.Argument(0), 0), position(c.Argument(1), math.MaxInt64)
	return s.Slice(start, max(end-start, 0))
}

func (s *selection) Has(name string) bool { return s.Get(name) != nil }
func (s *selection) Keys() []string       { return nil }
func (s *selection) Delete(string) bool   { panic(s.r.vm.NewTypeError("a selection cannot be changed")) }

func (s *selection) Set(name string, _ goja.Value) bool { return s.Delete(name) }
