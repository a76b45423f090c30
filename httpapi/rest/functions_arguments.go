package rest

import (
	"bytes"
	"encoding/json"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
)

// arguments reads those of a function call. One that is marked as an entity or an entity set becomes one.
func (a *API) arguments(x *exchange.Exchange) ([]hooks.Value, error) {
	given, err := x.Arguments()
	if err != nil {
		return nil, err
	}
	args := make([]hooks.Value, len(given))
	for i, encoded := range given {
		args[i], err = a.argument(x, encoded)
		if err != nil {
			return nil, forClient(err)
		}
	}
	return args, nil
}

func (a *API) argument(x *exchange.Exchange, encoded json.RawMessage) (hooks.Value, error) {
	if !bytes.HasPrefix(encoded, []byte("{")) || !bytes.Contains(encoded, []byte(`"__ENTIT`)) {
		return encoded, nil
	}
	var members map[string]any
	if err := exchange.DecodeJSON("An argument", encoded, &members); err != nil {
		return nil, err
	}
	if members["__ENTITIES"] == true {
		id, _ := members["__DATASET"].(string)
		return a.setArgument(x, id)
	}
	name, _ := members["__DATACLASS"].(string)
	if members["__ENTITY"] != true || !a.exposes(name) {
		return encoded, nil
	}
	return a.entityArgument(x, name, members)
}

// entityArgument loads or makes an entity and gives it the argument's other members, without
// saving them. It can hold nothing that the client could not have read and set itself.
func (a *API) entityArgument(x *exchange.Exchange, name string, members map[string]any) (*datastore.Entity, error) {
	view, err := a.view(x)
	if err != nil {
		return nil, err
	}
	class, err := view.Class(name)
	if err != nil {
		return nil, err
	}
	e := class.New()
	if key := members["__KEY"]; key != nil {
		e, err = class.Get(x.Request.Context(), key)
		if err != nil {
			return nil, err
		}
	}
	if stamp, given := members["__STAMP"].(json.Number); given && !e.IsNew() {
		expected, err := stamp.Int64()
		if err != nil {
			return nil, exchange.Malformed("__STAMP must be a whole number")
		}
		e.Expect(expected)
	}
	return e, assign(e, members)
}
