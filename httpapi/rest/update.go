package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
)

// maxBatch bounds one transaction.
const maxBatch = 1000

// annotations are the members that a client sends back with an entity it has read.
var annotations = []string{"__KEY", "__STAMP", "__TIMESTAMP", "__DATACLASS", "__entityModel", "__ENTITY", "uri"}

// update saves one entity or a list of them, all or none, which is what $atomic and $atOnce ask for.
func (r *dataRequest) update() error {
	var given any
	if err := exchange.DecodeJSON("The request body", r.Body(), &given); err != nil {
		return err
	}
	list, isList := given.([]any)
	if !isList {
		list = []any{given}
	}
	if len(list) > maxBatch || (isList && r.address.hasKey) {
		return exchange.Malformed(fmt.Sprintf("A list is sent to the dataclass itself, and holds at most %d entities", maxBatch))
	}
	// Nothing is saved unless the reply can be given.
	shape, err := r.shape(r.class)
	if err != nil {
		return err
	}
	if err := shape.CheckCount(int64(len(list))); err != nil {
		return err
	}
	asArray, err := r.options.flag("$asArray")
	if err != nil {
		return err
	}
	entities, err := r.save(list)
	switch {
	case err != nil:
		return err
	case asArray:
		return r.document().ArrayOf(entities, shape).Close()
	case isList:
		return r.document().Entities(entities, shape).Close()
	}
	return r.document().Entity(entities[0], shape).Close()
}

func (r *dataRequest) save(list []any) ([]*datastore.Entity, error) {
	var entities []*datastore.Entity
	for _, given := range list {
		e, err := r.changed(given)
		if err != nil {
			return nil, err
		}
		entities = append(entities, e)
	}
	return entities, r.view.Save(r.Request.Context(), entities...)
}

// changed returns the entity that an object of the body is about, with its changes.
func (r *dataRequest) changed(given any) (*datastore.Entity, error) {
	members, ok := given.(map[string]any)
	if !ok {
		return nil, exchange.Malformed("$method=update takes an object, or a list of objects")
	}
	e, err := r.target(members["__KEY"], members["__STAMP"])
	if err != nil {
		return nil, err
	}
	return e, assign(e, members)
}

// assign gives an entity the members of an object that a client has sent.
func assign(e *datastore.Entity, members map[string]any) error {
	for _, name := range slices.Sorted(maps.Keys(members)) {
		value, isLink := linkedKey(members[name])
		if e.IsObject(name) { // An object may have a __KEY of its own.
			value, isLink = members[name], false
		}
		// Clients send back whole entities, with what they may not change unchanged.
		if (slices.Contains(annotations, name) && !e.Has(name)) || (isLink && value == nil && e.Has(name)) || e.Holds(name, value) {
			continue
		}
		if err := e.Set(name, value); err != nil {
			return err
		}
	}
	return nil
}

func (r *dataRequest) target(key, stamp any) (*datastore.Entity, error) {
	if r.address.lookup != "" {
		return nil, exchange.Malformed("An update names its entity by key, not by another attribute")
	}
	if r.address.hasKey {
		if key != nil && fmt.Sprint(key) != r.address.key {
			return nil, exchange.Malformed("__KEY is not the key in the URL")
		}
		key = r.address.key
	}
	if key == nil && (stamp == nil || stamp == json.Number("0")) {
		return r.class.New(), nil
	}
	number, _ := stamp.(json.Number)
	expected, err := number.Int64()
	if key == nil || err != nil {
		return nil, exchange.Malformed("An update needs both __KEY and the number in __STAMP; to create an entity, send neither")
	}
	e, err := r.class.Get(r.Request.Context(), key)
	if err == nil {
		e.Expect(expected)
	}
	return e, err
}

// linkedKey reads {"__KEY": k}, also within "__deferred". The link of a to-many
// relation has no key. Any other value is returned as it is.
func linkedKey(value any) (key any, isLink bool) {
	object, _ := value.(map[string]any)
	if deferred, ok := object["__deferred"].(map[string]any); ok {
		return deferred["__KEY"], true
	}
	if object["__KEY"] != nil {
		return object["__KEY"], true
	}
	return value, false
}

// staleMembers returns what 4D sends beside a stamp conflict: a status, and the entity as stored.
func staleMembers(stored *datastore.Entity) json.RawMessage {
	const status = `{"__STATUS":{"status":2,"statusText":"Stamp has changed","success":false}`
	var entity bytes.Buffer
	shape, err := stored.Shape("")
	if err != nil || datastore.NewDocument(context.Background(), &entity).Entity(stored, shape).Close() != nil {
		return json.RawMessage(status + "}")
	}
	return json.RawMessage(status + "," + entity.String()[1:])
}
