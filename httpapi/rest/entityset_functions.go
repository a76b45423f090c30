package rest

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
)

// setArgument returns the selection for an argument that names an entity set.
func (a *API) setArgument(x *exchange.Exchange, id string) (datastore.Selection, error) {
	stored, err := useSet(x, id)
	if err != nil {
		return datastore.Selection{}, err
	}
	view, err := a.view(x)
	if err != nil {
		return datastore.Selection{}, err
	}
	class, err := view.Class(stored.Class)
	if err != nil {
		return datastore.Selection{}, err
	}
	return entitySet{class: class, keys: stored.Keys}.selection()
}

// resultSet makes an entity set of the selection that a function returns. The keys are read
// while the function still has its promotions, and stored once the call has succeeded.
type resultSet struct {
	x       *exchange.Exchange
	exposes func(class string) bool
	timeout time.Duration
	// set is nil unless the function has returned a selection that the client can come back to.
	set *entitySet
	// refusal says why the selection could not be a set.
	refusal error
}

// wantedResultSet returns nil unless a call has $method=entityset.
func (a *API) wantedResultSet(x *exchange.Exchange) (*resultSet, error) {
	given := options{}
	for _, name := range creating {
		if value, ok := x.GetQuery(name); ok {
			given[name] = value
		}
	}
	switch method, ok := given["$method"]; {
	case len(given) == 0:
		return nil, nil
	case !ok:
		return nil, errTimeoutWithoutSet
	case method != "entityset":
		return nil, unknownMethod(method, "entityset on a function")
	}
	timeout, err := given.setTimeout()
	return &resultSet{x: x, exposes: a.exposes, timeout: timeout}, err
}

// list is a hooks.Call's ListResult.
func (r *resultSet) list(s datastore.Selection) (datastore.KeyList, error) {
	if !r.exposes(s.Name()) {
		return nil, nil
	}
	set, err := newSet(r.x, s)
	if err != nil {
		r.refusal = forClient(err)
		return nil, err
	}
	r.set = &set
	return set.keys, nil
}

// reply stores the set, if there is one, and puts its address at the start of the function's answer.
func (r *resultSet) reply(answer json.RawMessage, callErr error) (any, error) {
	switch {
	case r.refusal != nil:
		return nil, r.refusal
	case callErr != nil || r.set == nil:
		return wrap(answer), callErr
	}
	if err := r.set.store(r.x, r.timeout); err != nil {
		return nil, err
	}
	uri, err := json.Marshal(r.set.uri())
	return slices.Concat(json.RawMessage(`{"__ENTITYSET":`), uri, []byte(","), answer[1:]), err
}
