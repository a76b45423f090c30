package hooks

import (
	"encoding/json"
	"reflect"
	"strconv"
	"time"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

const maxSafeInteger = 1<<53 - 1

var entityType, selectionType = reflect.TypeFor[*entity](), reflect.TypeFor[*selection]()

// wrap turns a value of Go or of the datastore into one of JavaScript.
func (r *run) wrap(value any) goja.Value {
	switch v := value.(type) {
	case *datastore.Entity:
		if v == nil {
			return goja.Null()
		}
		return r.vm.NewDynamicObject(&entity{r, v})
	case datastore.JSON:
		return r.parse(string(v))
	case json.Number: // a number of JavaScript would round it, and might then be another row's key
		return r.vm.ToValue(v.String())
	case int64:
		if v > maxSafeInteger || v < -maxSafeInteger {
			return r.vm.ToValue(strconv.FormatInt(v, 10))
		}
	case datastore.Selection:
		return r.wrap(r.selection(v))
	case *selection:
		object := r.vm.NewDynamicObject(v)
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
