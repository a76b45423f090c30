package hooks

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"time"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

const maxSafeInteger = 1<<53 - 1

// data returns the datastore as the session may use it.
func (r *run) data() *datastore.View {
	if r.noData {
		panic(r.vm.NewTypeError("a page reads ds only if a tag names ds or calls a function, since only then is it authenticated"))
	}
	if r.view == nil {
		view, err := r.options.Store.View(r.ctx, r.viewer())
		r.check(err)
		r.view = view
	}
	return r.view
}

func (r *run) viewer() datastore.Viewer {
	return datastore.Viewer{
		Held: r.session().Held,
		// In a login hook a placeholder holds a stranger's text, and "@" must not find the first user.
		Literal:    slices.Contains([]string{Authentify, OnRESTAuthentication, OnWebAuthentication}, r.hook),
		Loaded:     func() { r.spend(entitySize) },
		Restrictor: r,
	}
}

// dataStore is ds.
type dataStore struct{ r *run }

func (d dataStore) Keys() []string       { return d.r.data().Classes() }
func (d dataStore) Has(name string) bool { return d.Get(name) != nil }
func (d dataStore) Delete(string) bool   { panic(d.r.vm.NewTypeError("ds cannot be changed")) }

func (d dataStore) Set(name string, _ goja.Value) bool { return d.Delete(name) }

func (d dataStore) Get(name string) goja.Value {
	class, err := d.r.data().Class(name)
	if err != nil {
		return nil
	}
	return d.r.dataClass(class)
}

func (r *run) dataClass(class datastore.Class) *goja.Object {
	all := func() datastore.Selection {
		selection, err := class.All()
		r.check(err)
		return selection
	}
	builtIn := members{
		"all": {takes: dataSignatures["all"], call: func(r *run, c goja.FunctionCall) any {
			r.checkSettings("all", c.Argument(0))
			return r.wrap(all())
		}},
		"query": {call: func(r *run, c goja.FunctionCall) any { return r.query(all(), c) }},
		"new":   {takes: dataSignatures["new"], call: func(r *run, _ goja.FunctionCall) any { return r.wrap(class.New()) }},
		"get": {takes: dataSignatures["get"], call: func(r *run, c goja.FunctionCall) any {
			r.checkSettings("get", c.Argument(1))
			e, err := class.Get(r.ctx, r.unwrap(c.Argument(0)))
			if !datastore.Is(err, datastore.NotFound) {
				r.check(err)
			}
			return r.wrap(e)
		}},
	}
	return r.newObject("ds."+class.Name(), r.withOwnFunctions(class, builtIn))
}

func (r *run) query(within datastore.Selection, c goja.FunctionCall) goja.Value {
	var params []any
	for i := 1; i < len(c.Arguments); i++ {
		params = append(params, r.unwrapList(c.Arguments[i]))
	}
	found, err := within.Query(text(c.Argument(0)), params)
	r.check(err)
	if len(params) > 0 {
		r.checkSettings("query", c.Arguments[len(params)])
	}
	return r.wrap(found)
}

// wrap turns a value of the datastore into one of JavaScript.
func (r *run) wrap(value any) goja.Value {
	switch v := value.(type) {
	case *datastore.Entity:
		if v == nil {
			return goja.Null()
		}
		return r.vm.NewDynamicObject(&entity{r, v})
	case json.Number: // a number of JavaScript would round it, and might then be another row's key
		return r.vm.ToValue(v.String())
	case int64:
		if v > maxSafeInteger || v < -maxSafeInteger {
			return r.vm.ToValue(strconv.FormatInt(v, 10))
		}
	case datastore.Selection:
		object := r.vm.NewDynamicObject(&selection{r: r, Selection: v, length: -1})
		rethrow(object.SetPrototype(r.vm.NewArray().Prototype())) // for iteration, map and their like
		return object
	}
	return r.vm.ToValue(value)
}

// unwrap is the inverse of wrap. The datastore refuses what it leaves as it is.
func (r *run) unwrap(v goja.Value) any {
	object, isObject := v.(*goja.Object)
	switch {
	case !present(v):
		return nil
	case !isObject:
		return v.Export()
	case object.ClassName() == "Date":
		if t, ok := object.Export().(time.Time); ok {
			return t.UTC().Format(time.RFC3339Nano)
		}
	case object.ExportType() == entityType:
		return object.Export().(*entity).Entity
	}
	return v
}

func (r *run) unwrapList(v goja.Value) any {
	if !r.isArray(v) {
		return r.unwrap(v)
	}
	list := []any{}
	r.vm.ForOf(v, func(item goja.Value) bool {
		r.step()
		list = append(list, r.unwrap(item))
		return true
	})
	return list
}

// result returns what a function answers over REST, where an entity or a selection has 4D's form.
func (r *run) result(v goja.Value) json.RawMessage {
	if kind := v.ExportType(); kind != entityType && kind != selectionType {
		return json.RawMessage(r.stringify(v))
	}
	shapeOf := func(class datastore.Class) *datastore.Shape {
		shape, err := class.Shape("")
		r.check(err)
		return shape
	}
	var encoded bytes.Buffer
	document := datastore.NewDocument(r.ctx, &encoded)
	switch data := v.Export().(type) {
	case *entity:
		document.Entity(data.Entity, shapeOf(data.Class))
	case *selection:
		document.Page(data.Selection, 0, datastore.DefaultPage, shapeOf(data.Class))
	}
	r.check(document.Close())
	return encoded.Bytes()
}

// outcome answers a save or a drop as 4D does. What is not the data's fault throws.
func (r *run) outcome(err error) goja.Value {
	type outcome struct {
		Success    bool   `json:"success"`
		Status     int    `json:"status,omitempty"`
		StatusText string `json:"statusText,omitempty"`
	}
	answer := outcome{Success: true}
	switch {
	case datastore.Is(err, datastore.Stale):
		answer = outcome{false, 2, "Stamp has changed"}
	case datastore.Is(err, datastore.Invalid):
		answer = outcome{false, 4, err.Error()}
	case datastore.Is(err, datastore.NotFound):
		answer = outcome{false, 5, "Entity does not exist anymore"}
	default:
		r.check(err)
	}
	encoded, err := json.Marshal(answer)
	r.check(err)
	return r.parse(string(encoded))
}
