package hooks

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/datastore"
)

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
