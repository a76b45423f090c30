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

func (r *run) method(call func(goja.FunctionCall) any) goja.Value {
	return r.vm.ToValue(func(c goja.FunctionCall) goja.Value { return r.wrap(call(c)) })
}

func (r *run) changeData(change func(context.Context) error) goja.Value {
	return r.method(func(goja.FunctionCall) any {
		r.outsideUse("change the datastore")
		return r.outcome(change(r.ctx))
	})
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
		return r.changeData(e.Save)
	case "drop":
		return r.changeData(e.Drop)
	case "toObject", "toJSON":
		return r.method(func(goja.FunctionCall) any { return r.parse(string(e.Copy())) })
	case "getKey":
		return r.method(func(goja.FunctionCall) any { return e.Key() })
	case "getStamp":
		return r.method(func(goja.FunctionCall) any { return e.Stamp() })
	case "isNew":
		return r.method(func(goja.FunctionCall) any { return e.IsNew() })
	}
	return nil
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
		loaded := s.load(datastore.MaxBuffered) // which waits for no other request's large page
		if len(loaded) == datastore.MaxBuffered {
			loaded = s.load(maxLoaded + 1)
		}
		if len(loaded) > maxLoaded {
			panic(s.r.vm.NewTypeError("the selection is over the limit of %d entities: take a slice of it", maxLoaded))
		}
		s.loaded, s.length = loaded, int64(len(loaded))
	}
	return s.loaded
}

func (s *selection) load(most int64) []*datastore.Entity {
	loaded := []*datastore.Entity{}
	for e, err := range s.Slice(0, most).Entities(s.r.ctx) {
		s.r.check(err)
		s.r.spend(entitySize)
		loaded = append(loaded, e)
	}
	return loaded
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
		return r.method(func(c goja.FunctionCall) any { return r.query(s.Selection, c) })
	case "slice":
		return r.method(s.slice)
	case "drop":
		return r.changeData(s.drop)
	case "first":
		return r.method(func(goja.FunctionCall) any {
			if len(s.loaded) > 0 {
				return s.loaded[0]
			}
			first, err := s.First(r.ctx)
			r.check(err)
			return first
		})
	case "orderBy":
		return r.method(func(c goja.FunctionCall) any {
			sorted, err := s.OrderBy(text(c.Argument(0)))
			r.check(err)
			return sorted
		})
	case "toCollection", "toJSON":
		return r.method(func(goja.FunctionCall) any {
			return s.each(func(e *datastore.Entity) goja.Value { return r.parse(string(e.Copy())) })
		})
	}
	return s.project(name)
}

// project returns a relation's entities as a selection, or an attribute's values as a list.
func (s *selection) project(name string) goja.Value {
	if !s.Selection.Has(name) {
		return nil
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
