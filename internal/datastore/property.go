package datastore

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
)

var propertyName = regexp.MustCompile(`^[\pL\pN\pM_$]+$`)

// with tests the property. A path with [] matches if any element does, and its negation if none does.
func (p property) with(t test) (fragment, error) {
	if t.null {
		return t.nullness(p.anywhere(raw(fmt.Sprintf(p.isNull, p.value))))
	}
	if t.value == nil {
		return never, nil
	}
	positive, isNegated := opposites[t.comparator]
	if isNegated {
		t.comparator = positive
	}
	condition, err := p.positive(t)
	condition = p.anywhere(condition)
	if isNegated {
		condition = negate(condition)
	}
	return condition, err
}

func (p property) anywhere(condition fragment) fragment {
	if len(p.lists) == 0 {
		return condition
	}
	return compose("EXISTS (SELECT 1 FROM %s WHERE %s)", raw(strings.Join(p.lists, ", ")), condition)
}

// positive compares in the type of the query's value, since a property has none that is declared.
func (p property) positive(t test) (fragment, error) {
	if t.comparator == "begin" {
		return p.as(text).positive(t)
	}
	if t.comparator != "in" {
		return p.as(scalarKind(t.value)).positive(t)
	}
	list, err := t.list()
	if err != nil {
		return fragment{}, err
	}
	byKind := map[kind][]any{}
	for _, value := range list {
		k := scalarKind(value)
		byKind[k] = append(byKind[k], value)
	}
	var conditions []fragment
	for _, k := range []kind{text, number, boolean} {
		t.value = byKind[k]
		condition, err := p.as(k).positive(t)
		if err != nil {
			return fragment{}, err
		}
		conditions = append(conditions, condition)
	}
	return anyOf(conditions), nil
}

func scalarKind(value any) kind {
	switch value.(type) {
	case json.Number, int64, float64:
		return number
	case bool:
		return boolean
	}
	return text
}

// propertyOrder returns what sorts by a property.
func (c Class) propertyOrder(column string, path []string) (fragment, error) {
	p, err := c.property(column, path)
	if err != nil {
		return fragment{}, err
	}
	if len(path) == 1 || len(p.lists) > 0 {
		return fragment{}, fail(Invalid, codeBadOrder, "%q does not lead to one value to sort by", p.path)
	}
	texts := p.as(text)
	return compose(p.sortable, raw(p.as(number).column), raw(texts.order.around(texts.column))), nil
}
