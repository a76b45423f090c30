package datastore

import "context"

// Lookup returns the one entity whose attribute equals a value, or else a NotFound.
// Text is compared as by =, but without wildcards. Several matches are refused.
func (c Class) Lookup(ctx context.Context, name, value string) (*Entity, error) {
	matches, err := c.All()
	if err != nil {
		return nil, err
	}
	condition, err := c.condition([]string{name}, test{comparator: "=", value: value})
	if err != nil {
		return nil, err
	}
	matches.where = compose("%s AND %s", matches.where, condition)
	found, err := matches.Load(ctx, 2)
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, fail(NotFound, codeNoEntity, "Cannot find entity with %.100q as its %q in the %q dataclass", value, name, c.name)
	case len(found) > 1:
		return nil, fail(Invalid, codeNoEntity, "Several entities of the %q dataclass have %.100q as their %q: use $filter", c.name, value, name)
	}
	return found[0], nil
}

// HasRelation reports whether the dataclass has a relation, readable or not.
func (c Class) HasRelation(name string) bool {
	_, r, _ := c.member(name)
	return r != nil
}
