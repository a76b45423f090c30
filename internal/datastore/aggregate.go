package datastore

import (
	"context"
	"encoding/json"
	"fmt"
)

// These bound what Distinct keeps in memory.
const (
	maxDistinct      = 100_000
	maxDistinctBytes = 16 << 20
)

// Aggregate is one value that is computed from many.
type Aggregate string

// The aggregates, under the names that both $compute and hooks use.
const (
	Count   Aggregate = "count"
	Sum     Aggregate = "sum"
	Average Aggregate = "average"
	Min     Aggregate = "min"
	Max     Aggregate = "max"
)

// Values describes what the entities of a selection have at a path, without the nulls.
type Values struct {
	view      *View
	attribute *attribute
	// rows is a SELECT of one column, which has the attribute's name.
	rows fragment
	// mixed is set for a property of an object, whose rows serve only for counting.
	mixed *mixedValues
}

// Values reads a path such as "total" or "salesPerson.name". Each entity gives at most
// one value, so the path cannot follow a to-many relation.
func (s Selection) Values(path string) (Values, error) {
	steps, err := splitPath(path)
	if err != nil {
		return Values{}, err
	}
	c := s.Class
	source := compose("%s WHERE %s", c.sql(), s.unsliced().where)
	for {
		a, r, err := c.readable(steps[0])
		switch {
		case err != nil:
			return Values{}, err
		case a != nil && len(steps) == 1:
			return Values{view: s.view, attribute: a, rows: c.selectColumn(a, source)}, nil
		case a != nil && a.kind == object:
			return c.propertyValues(a, steps, source)
		case a != nil, r.many, len(steps) == 1:
			return Values{}, notOneValue(path)
		}
		related, err := c.to(r).All()
		if err != nil {
			return Values{}, err
		}
		previous := quote("previous step")
		source = compose("(%s) %s JOIN %s ON %s = %s WHERE %s", c.selectColumn(r.near, source), raw(previous),
			related.sql(), r.side(quote(related.table), r.far), r.side(previous, r.near), related.where)
		c = related.Class
		steps = steps[1:]
	}
}

func (c Class) selectColumn(a *attribute, source fragment) fragment {
	return compose("SELECT %s AS %s FROM %s", raw(c.column(a)), raw(quote(a.name)), source)
}

// Aggregates lists those that the values' type has.
func (v Values) Aggregates() []Aggregate {
	switch {
	case v.areNumbers():
		return []Aggregate{Count, Sum, Average, Min, Max}
	case !v.attribute.kind.hasOrder():
		return []Aggregate{Count}
	}
	return []Aggregate{Count, Min, Max}
}

func (v Values) areNumbers() bool {
	return v.attribute.kind == integer || v.attribute.kind == number || v.areMoney()
}

func (v Values) areMoney() bool { return v.attribute.typeName == "money" }

// Compute returns an aggregate as a JSON scalar. Without any values, the count and the sum are 0 and the others nil.
func (v Values) Compute(ctx context.Context, aggregate Aggregate) (any, error) {
	if v.mixed != nil && aggregate != Count {
		return v.mixed.compute(ctx, aggregate)
	}
	switch aggregate {
	case Count:
		return v.first(ctx, integer, compose("SELECT count(%s) FROM %s", raw(v.column()), v.table()))
	case Sum:
		return v.total(ctx, wrap{"COALESCE(sum(", "), 0)"})
	case Average:
		average, err := v.total(ctx, call("avg"))
		if long, isLong := average.(json.Number); isLong { // PostgreSQL writes out a third to twenty digits.
			return long.Float64()
		}
		return average, err
	case Min:
		return v.extreme(ctx, "ASC")
	case Max:
		return v.extreme(ctx, "DESC")
	}
	return nil, fail(Invalid, codeBadQuery, "%.40q is not one of count, sum, average, min and max", aggregate)
}

func (v Values) total(ctx context.Context, function wrap) (any, error) {
	a := v.attribute
	if !v.areNumbers() {
		return nil, fail(Invalid, codeWrongType, "A sum or an average needs numbers, and the type of %q is %s", a.name, a.kind)
	}
	amount := v.column()
	if v.areMoney() {
		amount = castTo("numeric").around(amount)
	}
	return v.first(ctx, number, compose("SELECT %s FROM %s", raw(a.read.around(function.around(amount))), v.comparable()))
}

// extreme sorts, since the databases' own min and max do not know every type, nor ignore case.
func (v Values) extreme(ctx context.Context, direction string) (any, error) {
	if err := v.needOrder(); err != nil {
		return nil, err
	}
	a := v.attribute
	order := fmt.Sprintf("%s %s, %s %[2]s", a.order.around(v.column()), direction, a.exact.around(v.column()))
	return v.first(ctx, a.kind, compose("SELECT %s FROM %s ORDER BY %s LIMIT 1", raw(a.read.around(v.column())), v.comparable(), raw(order)))
}

// first returns the one value that a statement gives, or nil.
func (v Values) first(ctx context.Context, k kind, statement fragment) (any, error) {
	if err := v.view.store.check(ctx, false); err != nil {
		return nil, err
	}
	rows, err := v.view.fetch(ctx, statement, 1)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return k.decode(rows[0][0]), nil
}

// Sameness says which texts are one value to Distinct.
type Sameness int

const (
	// SameOrder joins the texts that sort alike, such as those that differ in case.
	SameOrder Sameness = iota
	// SameSpelling joins only equal texts.
	SameSpelling
)

// Tally is a value as a JSON scalar, and the number of entities that have it.
type Tally struct {
	Value any   `json:"value"`
	Count int64 `json:"count"`
}

// Distinct returns at most top of the different values in order, after the first skip.
// It refuses a result that is over its limits, so top may be math.MaxInt64.
func (v Values) Distinct(ctx context.Context, same Sameness, skip, top int64) ([]Tally, error) {
	if v.mixed != nil {
		return v.mixed.distinct(ctx, same, skip, top)
	}
	if err := v.needOrder(); err != nil {
		return nil, err
	}
	if err := v.view.store.check(ctx, false); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()

	tallies := []Tally{}
	size := 0
	fits := func() bool { return len(tallies) <= maxDistinct && size <= maxDistinctBytes }
	err := v.view.stream(ctx, v.grouped(same, skip, min(top, maxDistinct+1)), 2, func(row []any) bool {
		value := v.attribute.kind.decode(row[0])
		size += len(fmt.Sprint(value))
		tallies = append(tallies, Tally{value, row[1].(int64)})
		return fits()
	})
	if err != nil {
		return nil, err
	}
	if !fits() {
		return nil, fail(Invalid, codeBadQuery, "The distinct values of %q are over the limit of %d values or %d MB: ask for fewer", v.attribute.name, maxDistinct, maxDistinctBytes>>20)
	}
	return tallies, nil
}

func (v Values) grouped(same Sameness, skip, top int64) fragment {
	a := v.attribute
	shown := a.read.around(v.column())
	group := a.order.around(v.column())
	if a.kind == text || a.kind == untyped {
		// The first spelling stands for its group.
		shown = call("min").around(a.exact.around(shown))
		if same == SameSpelling {
			group += ", " + a.exact.around(v.column())
		}
	}
	page := fragment{"LIMIT " + hole + " OFFSET " + hole, []any{top, skip}}
	return compose("SELECT %s, count(*) FROM %s GROUP BY %s ORDER BY %s %s", raw(shown), v.comparable(), raw(group), raw(group), page)
}

func (v Values) needOrder() error {
	if a := v.attribute; !a.kind.hasOrder() {
		return fail(Invalid, codeBadQuery, "The values of %q cannot be compared, since their type, %s, has no order", a.name, a.typeName)
	}
	return nil
}

func (v Values) table() fragment { return compose(`(%s) "values"`, v.rows) }

func (v Values) column() string {
	return v.attribute.stored.around(`"values".` + quote(v.attribute.name))
}

// comparable is table without the nulls, and without the text that SQLite lets a column of numbers or times hold.
func (v Values) comparable() fragment {
	a := v.attribute
	condition := raw(a.order.around(v.column()) + " IS NOT NULL")
	if v.areNumbers() && a.alsoRequire != nil {
		isNumber, _ := a.alsoRequire(v.column(), ">", nil)
		condition = compose("%s AND %s", condition, isNumber)
	}
	return compose("%s WHERE %s", v.table(), condition)
}
