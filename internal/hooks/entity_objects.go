package hooks

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// openObject is an object attribute that a hook has read, and may change in place: e.info.color = "red".
type openObject struct {
	name  string
	value goja.Value
	// stored is what the entity has.
	stored datastore.JSON
}

// openObject returns the same JavaScript object each time, however the hook has reached the entity.
func (e *entity) openObject(name string, stored datastore.JSON) goja.Value {
	r := e.r
	for _, o := range r.openObjects[e.Entity] {
		if o.name == name {
			return o.value
		}
	}
	if r.openObjects == nil {
		r.openObjects = map[*datastore.Entity][]*openObject{}
	}
	o := &openObject{name, r.wrap(stored), stored}
	r.openObjects[e.Entity] = append(r.openObjects[e.Entity], o)
	return o.value
}

// withObjects returns the entity, with the changes that were made within its objects.
func (e *entity) withObjects() *datastore.Entity {
	r := e.r
	for _, o := range slices.Clone(r.openObjects[e.Entity]) { // An object's toJSON may assign an attribute.
		current := r.stringify(o.value)
		// Both texts pass through JavaScript, so that its spacing and rounding are no change.
		if current != r.stringify(r.wrap(o.stored)) {
			r.check(e.Entity.Set(o.name, datastore.JSON(current)))
			o.stored = datastore.JSON(current)
		}
	}
	return e.Entity
}

func (e *entity) closeObject(name string) {
	e.closeObjectsIf(func(o *openObject) bool { return o.name == name })
}

// closeOutdatedObjects lets the hook see what a trigger has made of an object.
func (e *entity) closeOutdatedObjects() {
	e.closeObjectsIf(func(o *openObject) bool { return !e.Holds(o.name, o.stored) })
}

func (e *entity) closeObjects() { delete(e.r.openObjects, e.Entity) }

func (e *entity) closeObjectsIf(isClosed func(*openObject) bool) {
	if open, ok := e.r.openObjects[e.Entity]; ok {
		e.r.openObjects[e.Entity] = slices.DeleteFunc(open, isClosed)
	}
}
