package datastore

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxSteps = 8
	maxList  = 1000
	// maxPattern stays under the length at which SQLite gives up on a LIKE.
	maxPattern = 8 << 10
)

var (
	never      = raw("(1 = 0)")
	likeEscape = strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`)
	// opposites has the comparators that negate another.
	opposites = map[string]string{"!=": "=", "#": "=", "!==": "===", "is not": "==="}
)

// test is the right-hand side of a condition.
type test struct {
	comparator string
	value      any
	// null is the word in the query. A placeholder without a value matches
	// nothing, so that a credential that was left out finds no user.
	null bool
	// wild lets an @ stand for any text.
	wild bool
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
	a, r, err := c.readable(path[0])
	switch {
	case err != nil:
		return fragment{}, err
	case a != nil && len(path) > 1:
		return fragment{}, notRelation(path[0])
	case a != nil:
		return c.compare(a, t)
	case len(path) > 1:
		inner, err := c.to(r).condition(path[1:], t)
		return c.through(r, inner), err
	case !t.null:
		return fragment{}, fail(Invalid, codeBadQuery, "The %q relation can be compared only with null: name one of its attributes", path[0])
	}
	return t.nullness(negate(c.through(r, raw("1 = 1"))))
}

// through selects the entities that have a related one which meets the condition.
func (c Class) through(r *relation, condition fragment) fragment {
	return compose("%s IN (SELECT %s FROM %s WHERE %s)", raw(c.column(r.near)), raw(r.target.column(r.far)), r.target.sql(), condition)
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

func (c Class) compare(a *attribute, t test) (fragment, error) {
	d, column := &c.view.store.dialect, c.column(a)
	if t.null {
		return t.nullness(raw(column + " IS NULL"))
	}
	if t.value == nil {
		return never, nil
	}
	if positive := opposites[t.comparator]; positive != "" {
		t.comparator = positive
		condition, err := c.compare(a, t)
		return negate(condition), err
	}
	if t.comparator == "in" {
		return c.compareList(a, t)
	}
	k := a.kind
	value, ok := k.encode(t.value)
	if !ok && k == integer { // which can still be compared with a fraction
		k = number
		value, ok = k.encode(t.value)
	}
	if _, isText := t.value.(string); !ok && isText && k.textual() {
		return never, nil // no database holds such a text
	} else if !ok {
		return fragment{}, a.wrongType()
	}
	parameter := apply(d.parameter, k, hole)
	if k != a.kind {
		parameter = "CAST(" + hole + " AS double precision)"
	}
	operator, formats := t.comparator, d.compare
	switch exact := operator == "===" || operator == "is"; {
	case operator == "begin" && !k.textual():
		return fragment{}, fail(Invalid, codeBadQuery, "begin needs a text, which %q is not", a.name)
	case exact && k == untyped:
		return c.compareList(a, test{value: []any{value}})
	case exact:
		operator = "="
	case k.textual():
		if formats = d.fold; operator == "begin" || (t.wild && operator[0] == '=' && strings.Contains(value.(string), "@")) {
			return c.like(a, value.(string), t)
		}
	}
	if operator == "==" {
		operator = "="
	}
	return fragment{fmt.Sprintf("%s %s %s", apply(formats, k, column), operator, apply(formats, k, parameter)), []any{value}}, nil
}

func (c Class) like(a *attribute, value string, t test) (fragment, error) {
	if len(value) > maxPattern {
		return fragment{}, fail(Invalid, codeBadQuery, "The pattern is over the limit of %d bytes", maxPattern)
	}
	pattern, fold := likeEscape.Replace(value), c.view.store.dialect.fold
	if t.wild {
		pattern = strings.ReplaceAll(pattern, "@", "%")
	}
	if t.comparator == "begin" {
		pattern += "%"
	}
	return fragment{fmt.Sprintf(`%s LIKE %s ESCAPE '\'`, apply(fold, a.kind, c.column(a)), apply(fold, a.kind, hole)), []any{pattern}}, nil
}

// compareList is exact, like ===.
func (c Class) compareList(a *attribute, t test) (fragment, error) {
	list, ok := t.value.([]any)
	if !ok || len(list) > maxList {
		return fragment{}, fail(Invalid, codeWrongType, "IN needs a placeholder that holds a list of at most %d values", maxList)
	}
	if len(list) == 0 {
		return never, nil
	}
	d, values := &c.view.store.dialect, make([]any, 0, len(list))
	for _, item := range list {
		value, ok := a.kind.encode(item)
		if !ok {
			return fragment{}, a.wrongType()
		}
		values = append(values, a.kind.forms(value)...)
	}
	holes := strings.Repeat(", "+apply(d.compare, a.kind, apply(d.parameter, a.kind, hole)), len(values))[2:]
	return fragment{fmt.Sprintf("%s IN (%s)", apply(d.compare, a.kind, c.column(a)), holes), values}, nil
}

func (a *attribute) wrongType() error {
	return fail(Invalid, codeWrongType, "The value for %q is not of its type, %s", a.name, a.kind)
}
