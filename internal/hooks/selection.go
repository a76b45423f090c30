package hooks

import (
	"math"
	"strconv"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// maxLoaded bounds the entities of a selection that a hook can go through.
const maxLoaded = 100_000

// selection is like a list. It reads its entities, all at once, when one is first indexed.
type selection struct {
	r *run
	datastore.Class
	// listed has the members of a selection that takes add, and is nil for any other.
	listed *keyList
	// described is nil until rows has turned listed into a query.
	described *datastore.Selection
	length    int64 // negative until known
	loaded    []*datastore.Entity
}

func (r *run) selection(rows datastore.Selection) *selection {
	return &selection{r: r, Class: rows.Class, described: &rows, length: -1}
}

// coreMethods come before an attribute of the same name.
var coreMethods = methods[*selection]{
	"query":   {nil, (*selection).query},
	"orderBy": {signature{required("criteria", anyKind)}, (*selection).orderBy},
	"slice":   {signature{optional("start", numberKind), optional("end", numberKind)}, (*selection).slice},
	"first":   {signature{}, (*selection).first},
	"drop":    {takesMode, (*selection).drop},
	"toJSON":  {nil, (*selection).toJSON},
	"toCollection": {
		signature{required("attributes", anyKind), optional("options", anyKind), optional("begin", numberKind), optional("howMany", numberKind)},
		(*selection).toCollection,
	},
}

// furtherMethods give way to an attribute, since tables have columns such as count and last.
var furtherMethods = methods[*selection]{
	"last":     {signature{}, (*selection).last},
	"count":    aggregateMethod(datastore.Count),
	"sum":      aggregateMethod(datastore.Sum),
	"average":  aggregateMethod(datastore.Average),
	"min":      aggregateMethod(datastore.Min),
	"max":      aggregateMethod(datastore.Max),
	"distinct": {signature{required("path", textKind), optional("options", anyKind)}, (*selection).distinct},
	"extract":  {nil, (*selection).extract},
	"add":      {takesEntities, (*selection).add},
	"and":      {takesEntities, (*selection).and},
	"or":       {takesEntities, (*selection).or},
	"minus":    {takesEntities, (*selection).minus},
}

func (s *selection) Get(name string) goja.Value {
	r := s.r
	if i, err := strconv.Atoi(name); err == nil {
		if i < 0 || i >= len(s.entities()) {
			return nil
		}
		return r.wrap(s.loaded[i])
	}
	if name == "length" {
		return r.wrap(s.count())
	}
	if m, ok := coreMethods[name]; ok {
		return m.bind(r, name, s)
	}
	if s.Class.Has(name) {
		return s.project(name)
	}
	if m, ok := furtherMethods[name]; ok {
		return m.bind(r, name, s)
	}
	return r.ownFunction(s.Class, OnSelection, name)
}

func (s *selection) Has(name string) bool { return s.Get(name) != nil }
func (s *selection) Keys() []string       { return nil }
func (s *selection) Delete(string) bool   { panic(s.r.vm.NewTypeError("a selection cannot be changed")) }

func (s *selection) Set(name string, _ goja.Value) bool { return s.Delete(name) }

// rows returns the selection as the datastore knows it.
func (s *selection) rows() datastore.Selection {
	if s.described == nil {
		rows, err := s.WithKeys(s.listed.keys)
		s.r.check(err)
		s.described = &rows
	}
	return *s.described
}

func (s *selection) count() int64 {
	if s.length < 0 {
		length, err := s.rows().Count(s.r.ctx)
		s.r.check(err)
		s.length = length
	}
	return s.length
}

func (s *selection) entities() []*datastore.Entity {
	if s.loaded == nil {
		loaded, err := s.rows().Load(s.r.ctx, maxLoaded+1)
		s.r.check(err)
		if len(loaded) > maxLoaded {
			panic(s.r.vm.NewTypeError("the selection is over the limit of %d entities: take a slice of it", maxLoaded))
		}
		s.loaded = loaded
		s.length = int64(len(loaded))
	}
	return s.loaded
}

// each returns a list of what value gives for each entity, unless that is nil.
func (s *selection) each(value func(*entity) goja.Value) goja.Value {
	var values []any
	for _, e := range s.entities() {
		s.r.step()
		if v := value(&entity{s.r, e}); v != nil {
			values = append(values, v)
		}
	}
	return s.r.vm.NewArray(values...)
}

// project returns a relation's entities as a selection, or an attribute's values as a list.
func (s *selection) project(name string) goja.Value {
	related, isRelation, err := s.rows().Related(name)
	s.r.check(err)
	if isRelation {
		return s.r.wrap(related)
	}
	return s.each(func(e *entity) goja.Value { return e.attribute(name) })
}

// part keeps to the entities that the hook has seen, if it has looked.
func (s *selection) part(skip, top int64) *selection {
	part := s.r.selection(s.rows().Slice(skip, top))
	if s.loaded != nil {
		rest := s.loaded[min(skip, s.length):]
		part.loaded = rest[:min(top, int64(len(rest)))]
	}
	return part
}

func (s *selection) query(c goja.FunctionCall) any {
	r := s.r
	var params []any
	for i := 1; i < len(c.Arguments); i++ {
		params = append(params, r.unwrapList(c.Arguments[i]))
	}
	found, err := s.rows().Query(text(c.Argument(0)), params)
	r.check(err)
	if len(params) > 0 {
		r.checkSettings("query", c.Arguments[len(params)])
	}
	return found
}

func (s *selection) orderBy(c goja.FunctionCall) any {
	sorted, err := s.rows().OrderBy(s.r.criteria(c.Argument(0)))
	s.r.check(err)
	return sorted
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
	return s.rows().Slice(start, max(end-start, 0))
}

func (s *selection) first(goja.FunctionCall) any { return s.at(0) }

func (s *selection) last(goja.FunctionCall) any {
	if s.loaded == nil {
		s.length = -1 // Entities may have been saved or dropped since it was counted.
	}
	return s.at(max(s.count()-1, 0))
}

// at returns one entity or nil, without reading the others.
func (s *selection) at(position int64) *datastore.Entity {
	if position < int64(len(s.loaded)) {
		return s.loaded[position]
	}
	e, err := s.rows().Slice(position, 1).First(s.r.ctx)
	s.r.check(err)
	return e
}

// drop deletes the entities that the hook has seen, if it has looked.
func (s *selection) drop(c goja.FunctionCall) any {
	r := s.r
	r.permitChange("drop", c, "dk stop dropping on first error")
	if s.loaded != nil {
		return r.outcome(r.data().Drop(r.ctx, s.loaded...))
	}
	return r.outcome(s.rows().Drop(r.ctx))
}

func (s *selection) toCollection(c goja.FunctionCall) any {
	r := s.r
	extract := r.extract("toCollection", s.Class, c.Argument(0), c.Argument(1))
	part := s
	if present(c.Argument(2)) || present(c.Argument(3)) {
		part = s.part(r.window(c.Argument(2), c.Argument(3)))
	}
	return part.each(func(e *entity) goja.Value { return e.plainCopy(extract) })
}

// toJSON drops the argument that JSON.stringify gives it, which is no list of attributes.
func (s *selection) toJSON(goja.FunctionCall) any { return s.toCollection(goja.FunctionCall{}) }
