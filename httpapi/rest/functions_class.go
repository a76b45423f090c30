package rest

import (
	"encoding/json"
	"math"
	"net/http"
	"slices"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
)

func (a *API) callSingleton(x *exchange.Exchange) (any, error) {
	f, ok := a.site.Hooks.ClassFunction(x.Param("class"), hooks.OnSingleton, x.Param("name"))
	if !ok {
		return nil, noFunction(x.Param("name"))
	}
	if err := a.permitCall(x, f.Resource()); err != nil {
		return nil, err
	}
	return a.callClassFunction(x, f, nil)
}

// namesFunction reports whether a data request is a call. A GET of a name that an attribute has too reads the attribute.
func (r *dataRequest) namesFunction(engine *hooks.Engine) bool {
	member := r.address.member
	if member == "" || r.class.HasRelation(member) {
		return false
	}
	if _, ok := r.function(engine); ok {
		return r.Request.Method == http.MethodPost || !r.class.Has(member)
	}
	return r.Request.Method == http.MethodPost && r.Query("$method") == "" && !r.class.Has(member)
}

// function finds the one that the address names. As in 4D, a selection's comes before the dataclass's.
func (r *dataRequest) function(engine *hooks.Engine) (hooks.ClassFunction, bool) {
	class, name := r.class.Name(), r.address.member
	if r.address.hasKey {
		return engine.ClassFunction(class, hooks.OnEntity, name)
	}
	f, ok := engine.ClassFunction(class, hooks.OnSelection, name)
	if ok || r.address.hasSet {
		return f, ok
	}
	return engine.ClassFunction(class, hooks.OnDataClass, name)
}

// callOnData calls a function of the dataclass, of an entity or of a selection.
func (a *API) callOnData(r *dataRequest) error {
	f, ok := r.function(a.site.Hooks)
	if !ok {
		return noFunction(r.address.member)
	}
	if err := a.permitCall(r.Exchange, f.Resource()); err != nil {
		return err
	}
	this, err := r.receiver(f.On)
	if err != nil {
		return forClient(err)
	}
	answer, err := a.callClassFunction(r.Exchange, f, this)
	if err != nil {
		return err
	}
	r.SendJSON(answer)
	return nil
}

// receiver returns a function's this, as far as the client may read it.
func (r *dataRequest) receiver(on hooks.Receiver) (this hooks.Value, err error) {
	known := creating
	if on == hooks.OnSelection {
		known = slices.Concat(creating, selecting)
	}
	r.options, err = readOptions(r.Request.URL.RawQuery, known...)
	switch {
	case err != nil:
		return nil, err
	case on == hooks.OnDataClass:
		return r.class, nil
	case on == hooks.OnEntity:
		return r.entity()
	}
	whole, err := r.selection()
	if err != nil {
		return nil, err
	}
	narrowed, skip, top, err := r.narrow(whole, math.MaxInt64)
	return narrowed.Slice(skip, top), err
}

func (a *API) callClassFunction(x *exchange.Exchange, f hooks.ClassFunction, this hooks.Value) (any, error) {
	return a.call(x, func(call hooks.Call, args []hooks.Value) (json.RawMessage, error) {
		return a.site.Hooks.CallClassFunction(x.Request.Context(), call, f, this, args)
	})
}
