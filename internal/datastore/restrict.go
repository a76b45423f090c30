package datastore

import "slices"

// Restrictor has a project's row filters.
type Restrictor interface {
	// Restrict returns the entities of a dataclass that the viewer may see, or nil if that is all of them.
	Restrict(Class) (*Selection, error)
}

// visible returns the condition that a row must meet to exist for the viewer. Every
// statement that reaches rows by anything but an entity in hand includes it.
func (c Class) visible() (fragment, error) {
	if c.view.Restrictor == nil || slices.Contains(c.view.unfiltered, c.class) {
		return always, nil
	}
	allowed, err := c.view.Restrictor.Restrict(c)
	switch {
	case err != nil:
		return never, err
	case allowed == nil:
		return always, nil
	}
	return compose("(%s)", allowed.unsliced().where), nil
}

// visibleAs is visible for a statement in which the table goes by an alias.
func (c Class) visibleAs(alias string) (fragment, error) {
	visible, err := c.visible()
	if err != nil || visible.text == always.text {
		return visible, err
	}
	key := raw(c.key.stored.around(alias + "." + quote(c.key.name)))
	return compose("%s IN (SELECT %s FROM %s WHERE %s)", key, c.storedColumn(c.key), c.sql(), visible), nil
}

// For returns the dataclass as another viewer sees it.
func (c Class) For(viewer Viewer) Class {
	view := *c.view
	view.Viewer = viewer
	return Class{&view, c.class}
}

// Unfiltered is For, without this dataclass's row filter. It is for the code that defines that filter.
func (c Class) Unfiltered(viewer Viewer) Class {
	c = c.For(viewer)
	c.view.unfiltered = append(slices.Clone(c.view.unfiltered), c.class)
	return c
}

// View returns the one that the dataclass is in.
func (c Class) View() *View { return c.view }
