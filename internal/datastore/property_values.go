package datastore

import (
	"context"
	"fmt"
	"slices"
)

// propertyValues is Values for a property of an object attribute, whose values may differ in type.
func (c Class) propertyValues(a *attribute, path []string, source fragment) (Values, error) {
	p, err := c.property(c.column(a), path)
	if err != nil {
		return Values{}, err
	}
	if len(p.lists) > 0 {
		return Values{}, notOneValue(p.path)
	}
	valuesOf := func(column comparison) Values {
		rows := compose("SELECT %s AS %s FROM %s", raw(column.column), raw(quote(column.name)), source)
		return Values{view: c.view, attribute: column.attribute, rows: rows}
	}
	isPresent := p.as(number)
	isPresent.column = "CASE WHEN NOT (" + fmt.Sprintf(p.isNull, p.value) + ") THEN 1 END"
	values := valuesOf(isPresent)
	values.mixed = &mixedValues{numbers: valuesOf(p.as(number)), texts: valuesOf(p.as(text)), booleans: valuesOf(p.as(boolean))}
	return values, nil
}

// mixedValues are those of a property, by type. Numbers sort before texts.
type mixedValues struct{ numbers, texts, booleans Values }

func (m *mixedValues) compute(ctx context.Context, aggregate Aggregate) (any, error) {
	first, second := m.numbers, m.texts
	switch aggregate {
	case Min:
	case Max:
		first, second = second, first
	default:
		return m.numbers.Compute(ctx, aggregate)
	}
	extreme, err := first.Compute(ctx, aggregate)
	if extreme != nil || err != nil {
		return extreme, err
	}
	return second.Compute(ctx, aggregate)
}

func (m *mixedValues) distinct(ctx context.Context, same Sameness, skip, top int64) ([]Tally, error) {
	end := skip + min(top, unbounded-skip)
	all := []Tally{}
	for _, values := range []Values{m.booleans, m.numbers, m.texts} {
		tallies, err := values.Distinct(ctx, same, 0, end-int64(len(all)))
		if err != nil {
			return nil, err
		}
		all = append(all, tallies...)
	}
	return slices.Delete(all, 0, int(min(skip, int64(len(all))))), nil
}
