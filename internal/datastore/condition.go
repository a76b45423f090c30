package datastore

import (
	"slices"
	"strings"
)

const maxSteps = 8

var never, always = raw("(1 = 0)"), raw("(1 = 1)")

// test is the right-hand side of a condition.
type test struct {
	comparator string
	value      any
	// null is the word in the query. A placeholder without a value matches
	// nothing, so that a credential that was left out finds no user.
	null bool
	// wild lets an @ stand for any text, and 0!0!0 for no date.
	wild bool
	// neverExact is 4D's dialect, in which === and IN compare text as = does.
	neverExact bool
}

// isPattern reports whether the test matches the start of a text, or a text with wildcards.
func (t test) isPattern() bool {
	if t.comparator == "begin" {
		return true
	}
	written, _ := t.value.(string)
	return t.wild && strings.Contains(written, "@") && slices.Contains([]string{"=", "==", "!=", "#"}, t.comparator)
}

func splitPath(path string) ([]string, error) {
	steps := strings.Split(path, ".")
	if len(steps) > maxSteps {
		return nil, fail(Invalid, codeBadQuery, "The path %.60q is over the limit of %d steps", path, maxSteps)
	}
	return steps, nil
}

// condition follows a path through its relations, and tests the attribute at its end.
func (c Class) condition(path []string, t test) (fragment, error) {
	name, isList := strings.CutSuffix(path[0], "[]")
	a, r, err := c.readable(name)
	switch {
	case err != nil:
		return fragment{}, err
	case a != nil && a.kind == object:
		p, err := c.property(c.column(a), path)
		if err != nil {
			return fragment{}, err
		}
		if len(path) == 1 && !isList && !t.null {
			return fragment{}, fail(Invalid, codeBadQuery, "The %q object can be compared only with null: name one of its properties", name)
		}
		return p.with(t)
	case isList:
		return fragment{}, fail(Invalid, codeBadQuery, "[] needs an object attribute, which %q is not", name)
	case a != nil && len(path) > 1:
		return fragment{}, notRelation(path[0])
	case a != nil:
		return c.comparing(a).with(t)
	case len(path) > 1:
		inner, err := c.to(r).condition(path[1:], t)
		if err != nil {
			return fragment{}, err
		}
		return c.throughVisible(r, inner)
	case !t.null:
		return fragment{}, fail(Invalid, codeBadQuery, "The %q relation can be compared only with null: name one of its attributes", path[0])
	}
	hasRelated, err := c.throughVisible(r, always)
	if err != nil {
		return fragment{}, err
	}
	return t.nullness(negate(hasRelated))
}

// throughVisible is through for a condition that no row filter has been applied to yet.
func (c Class) throughVisible(r *relation, condition fragment) (fragment, error) {
	visible, err := c.to(r).visible()
	return c.through(r, compose("%s AND (%s)", visible, condition)), err
}

// through selects the entities that have a related one which meets the condition.
func (c Class) through(r *relation, condition fragment) fragment {
	near := r.side(quote(c.table), r.near)
	far := r.side(quote(r.target.table), r.far)
	return compose("%s IN (SELECT %s FROM %s WHERE %s)", near, far, r.target.sql(), condition)
}

func (t test) nullness(isNull fragment) (fragment, error) {
	switch {
	case opposites[t.comparator] != "":
		return negate(isNull), nil
	case slices.Contains([]string{"=", "==", "===", "is"}, t.comparator):
		return isNull, nil
	}
	return fragment{}, fail(Invalid, codeBadQuery, "null cannot be compared with %s", t.comparator)
}
