package hooks

import (
	"context"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

// Restrictor returns the row filters for a request that reads data without a hook. Each
// runs once, when the request first reaches its dataclass.
func (e *Engine) Restrictor(ctx context.Context, call Call) datastore.Restrictor {
	return &requestFilters{engine: e, ctx: ctx, call: call}
}

type requestFilters struct {
	engine *Engine
	ctx    context.Context
	call   Call
	known  []knownFilter
}

type knownFilter struct {
	class   string
	allowed *datastore.Selection
}

func (q *requestFilters) Restrict(class datastore.Class) (allowed *datastore.Selection, err error) {
	f, ok := q.engine.rowFilter(class)
	if !ok {
		return nil, nil
	}
	for _, known := range q.known {
		if known.class == class.Name() {
			return known.allowed, nil
		}
	}
	err = q.engine.run(q.ctx, q.call, string(AsRowFilter), func(r *run) { allowed = r.restrict(f, class) })
	if err != nil {
		return nil, &FilterError{err}
	}
	q.known = append(q.known, knownFilter{class.Name(), allowed})
	return allowed, nil
}

// FilterError is a row filter that has failed. Whatever its cause, the client's request is not to blame.
type FilterError struct{ Cause error }

func (e *FilterError) Error() string { return "restrict: " + e.Cause.Error() }
func (e *FilterError) Unwrap() error { return e.Cause }

func (e *Engine) rowFilter(class datastore.Class) (ClassFunction, bool) {
	return e.ClassFunction(class.Name(), AsRowFilter, string(AsRowFilter))
}

// Restrict is the row filter within a hook. It runs for each selection, since the hook
// may have changed the session meanwhile. It throws rather than return an error.
func (r *run) Restrict(class datastore.Class) (*datastore.Selection, error) {
	f, ok := r.rowFilter(class)
	if !ok {
		return nil, nil
	}
	return r.restrict(f, class), nil
}

func (r *run) restrict(f ClassFunction, class datastore.Class) *datastore.Selection {
	promotions := r.promote(f.Resource())
	defer r.demote(promotions)

	viewer := r.viewer()
	viewer.Literal = true // A user whose city is "@" must not see every city.
	unfiltered := class.Unfiltered(viewer)
	outer := r.view
	r.view = unfiltered.View()
	defer func() { r.view = outer }()

	_, function := r.lookUp(f.path()...)
	return r.allowedBy(r.call(function, r.dataClass(unfiltered)), class)
}

// allowedBy reads a row filter's result. 4D takes anything but a selection for no filter,
// so that a mistake would show every row.
func (r *run) allowedBy(result goja.Value, class datastore.Class) *datastore.Selection {
	if !present(result) {
		return nil
	}
	if result.ExportType() == selectionType {
		allowed := result.Export().(*selection).rows()
		if allowed.Name() == class.Name() {
			return &allowed
		}
	}
	panic(r.vm.NewTypeError("restrict must return a selection of %s, or nothing to show all of it", class.Name()))
}
