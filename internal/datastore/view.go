package datastore

import (
	"context"
	"slices"

	"github.com/seatgate/seatgate/internal/roles"
)

// Viewer is who looks at the datastore.
type Viewer struct {
	// Held returns the privileges, which a hook may change at any moment.
	Held func() []string
	// Remote is a REST client, for whom only what is exposed and not hidden exists.
	Remote bool
	// Literal makes an @ in a placeholder's value an ordinary character.
	Literal bool
	// Loaded, if set, is called for each entity that is kept in memory.
	Loaded func()
	// Restrictor, if set, hides rows.
	Restrictor Restrictor
}

// View is the datastore as one request may use it. It is not safe for concurrent use.
type View struct {
	Viewer
	store  *Store
	schema *schema
	db     querier
	// unfiltered has the classes whose row filters are being worked out.
	unfiltered []*class
}

// View returns the datastore for a viewer.
func (s *Store) View(ctx context.Context, viewer Viewer) (*View, error) {
	known, err := s.currentSchema(ctx)
	if err != nil {
		return nil, err
	}
	return &View{Viewer: viewer, store: s, schema: known, db: s.db}, nil
}

// Class is a dataclass in a View.
type Class struct {
	view *View
	*class
}

// Name returns the dataclass's name.
func (c Class) Name() string { return c.name }

// Classes lists the names of the dataclasses.
func (v *View) Classes() (names []string) {
	for _, c := range v.schema.classes {
		if v.sees(c) {
			names = append(names, c.name)
		}
	}
	slices.Sort(names)
	return names
}

// Class finds a dataclass.
func (v *View) Class(name string) (Class, error) {
	if c := v.schema.class(name); c != nil && v.sees(c) {
		return Class{v, c}, nil
	}
	return Class{}, fail(NotFound, codeNoDataClass, "The %q dataclass cannot be found", name)
}

func (v *View) sees(c *class) bool { return c.exposed || !v.Remote }

func (c Class) to(r *relation) Class { return Class{c.view, r.target} }

func (c Class) allows(action roles.Action, member string) bool {
	return c.view.store.roles.Allows(c.view.Held(), action, roles.Resource{Class: c.name, Member: member})
}

// permit judges the dataclass as a whole. Every entity shows its key, so reading needs that too.
func (c Class) permit(action roles.Action) error {
	if c.allows(action, "") && (action == roles.Create || c.allows(roles.Read, c.key.name)) {
		return nil
	}
	code, verb := map[roles.Action]int{roles.Read: codeNoRead, roles.Update: codeNoUpdate, roles.Create: codeNoCreate}[action], string(action)
	if action == roles.Drop {
		code, verb = codeNoDrop, "delete"
	}
	return fail(Forbidden, code, "No permission to %s for dataClass %s", verb, c.name)
}

// member finds an attribute or a relation. What is hidden looks like what is absent.
func (c Class) member(name string) (*attribute, *relation, error) {
	if a := c.attribute(name); a != nil && (!a.hidden || !c.view.Remote) {
		return a, nil, nil
	}
	if r := c.relation(name); r != nil && (!c.view.Remote || (r.target.exposed && !r.isHidden())) {
		return nil, r, nil
	}
	return nil, nil, fail(Invalid, codeNoAttribute, "The %q attribute cannot be found in the %q dataclass", name, c.name)
}

// readable is member for whatever reveals a value: showing it, or filtering or sorting on it.
func (c Class) readable(name string) (*attribute, *relation, error) {
	a, r, err := c.member(name)
	switch {
	case err != nil:
		return nil, nil, err
	case !c.allows(roles.Read, name), r != nil && (!c.allows(roles.Read, r.near.name) || !c.to(r).allows(roles.Read, r.far.name)):
		return nil, nil, c.forbidden(codeNoAttributeRead, roles.Read, name)
	case r != nil:
		return nil, r, c.to(r).permit(roles.Read)
	}
	return a, nil, nil
}

func (c Class) forbidden(code int, action roles.Action, member string) error {
	return fail(Forbidden, code, "No permission to %s for the %q attribute in the %q dataclass", action, member, c.name)
}

// Has reports whether the dataclass has an attribute or relation, readable or not.
func (c Class) Has(name string) bool {
	_, _, err := c.member(name)
	return err == nil
}

// Shown lists the attributes that can be read and are not hidden, without relations.
func (c Class) Shown() (names []string) {
	for _, a := range c.attributes {
		if _, _, err := c.readable(a.name); err == nil && !a.hidden {
			names = append(names, a.name)
		}
	}
	return names
}
