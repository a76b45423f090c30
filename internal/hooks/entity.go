package hooks

import (
	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// entity shows a row's attributes and relations as properties.
type entity struct {
	r *run
	*datastore.Entity
}

var entityMethods = methods[*entity]{
	"save":       {takesMode, (*entity).save},
	"drop":       {takesMode, (*entity).drop},
	"reload":     {signature{}, (*entity).reload},
	"fromObject": {signature{required("object", objectKind)}, (*entity).fromObject},
	"toObject":   {signature{required("attributes", anyKind), optional("options", anyKind)}, (*entity).toObject},
	"toJSON":     {nil, (*entity).toJSON},
	"getKey":     {takesMode, (*entity).getKey},
	"getStamp":   {signature{}, func(e *entity, _ goja.FunctionCall) any { return e.Stamp() }},
	"isNew":      {signature{}, func(e *entity, _ goja.FunctionCall) any { return e.IsNew() }},
}

func (e *entity) Get(name string) goja.Value {
	if e.Has(name) {
		return e.attribute(name)
	}
	if m, ok := entityMethods[name]; ok {
		return m.bind(e.r, name, e)
	}
	return e.r.ownFunction(e.Class, OnEntity, name)
}

func (e *entity) attribute(name string) goja.Value {
	value, err := e.Value(e.r.ctx, name)
	e.r.check(err)
	if stored, isObject := value.(datastore.JSON); isObject {
		return e.openObject(name, stored)
	}
	return e.r.wrap(value)
}

func (e *entity) Set(name string, value goja.Value) bool {
	e.r.check(e.Entity.Set(name, e.valueFor(name, value)))
	e.closeObject(name)
	return true
}

// valueFor returns what the datastore takes for an attribute.
func (e *entity) valueFor(name string, value goja.Value) any {
	if e.IsObject(name) && present(value) {
		return datastore.JSON(e.r.stringify(value))
	}
	return e.r.unwrap(value)
}

func (e *entity) Delete(name string) bool { return e.Set(name, goja.Null()) }

// Keys leaves out hidden attributes, so that a spread copy can be sent to a client.
func (e *entity) Keys() []string { return e.Shown() }

func (e *entity) save(c goja.FunctionCall) any {
	e.r.permitChange("save", c, "dk auto merge")
	err := e.withObjects().Save(e.r.ctx)
	if err == nil {
		e.closeOutdatedObjects()
	}
	return e.r.outcome(err)
}

func (e *entity) drop(c goja.FunctionCall) any {
	e.r.permitChange("drop", c, "dk force drop if stamp changed")
	return e.r.outcome(e.Drop(e.r.ctx))
}

func (e *entity) reload(goja.FunctionCall) any {
	err := e.Reload(e.r.ctx)
	if err == nil {
		e.closeObjects()
	}
	return e.r.outcome(err)
}

func (e *entity) fromObject(c goja.FunctionCall) any {
	r := e.r
	if !present(c.Argument(0)) || c.Argument(0).ExportType() == selectionType {
		panic(r.vm.NewTypeError("fromObject takes an object"))
	}
	given := c.Argument(0).ToObject(r.vm)
	values := map[string]any{}
	for _, name := range given.Keys() {
		r.step()
		value := given.Get(name)
		if key, isRelation := e.RelatedKey(name); isRelation && isSettings(value) {
			value = linkedKey(value.ToObject(r.vm), key)
		}
		if value != nil && !goja.IsUndefined(value) {
			values[name] = e.valueFor(name, value)
		}
	}
	r.check(e.withObjects().Assign(r.ctx, values))
	for name := range values {
		e.closeObject(name)
	}
	return goja.Undefined()
}

// linkedKey reads the key of a related entity's copy. It is nil if that has none.
func linkedKey(related *goja.Object, keyName string) goja.Value {
	if key := related.Get("__KEY"); key != nil {
		return key
	}
	return related.Get(keyName)
}

func (e *entity) toObject(c goja.FunctionCall) any {
	return e.plainCopy(e.r.extract("toObject", e.Class, c.Argument(0), c.Argument(1)))
}

// toJSON drops the argument that JSON.stringify gives it, which is no list of attributes.
func (e *entity) toJSON(goja.FunctionCall) any { return e.toObject(goja.FunctionCall{}) }

func (e *entity) plainCopy(extract datastore.Extract) goja.Value {
	object, err := extract.Copy(e.r.ctx, e.withObjects())
	e.r.check(err)
	return e.r.parse(string(object))
}

func (e *entity) getKey(c goja.FunctionCall) any {
	e.r.refuseMode("getKey", c, "dk key as string")
	return e.Key()
}
