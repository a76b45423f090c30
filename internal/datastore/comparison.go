package datastore

import (
	"slices"
	"strings"
)

// maxPattern stays under the length at which SQLite gives up on a LIKE.
const maxPattern = 8 << 10

var (
	// likeEscape avoids the backslash, whose meaning in PostgreSQL depends on a setting.
	likeEscape = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")
	// opposites has the comparators that negate another.
	opposites = map[string]string{"!=": "=", "#": "=", "!==": "===", "is not": "==="}
)

// comparison tests one column against what a query gives.
type comparison struct {
	*attribute
	column string
}

func (c Class) comparing(a *attribute) comparison { return comparison{a, c.storedColumn(a).text} }

func (c comparison) with(t test) (fragment, error) {
	if t.null {
		return t.nullness(raw(c.column + " IS NULL"))
	}
	if t.value == nil {
		return never, nil
	}
	if c.kind == unordered && !t.isPattern() {
		return fragment{}, fail(Invalid, codeBadQuery, "%s cannot be used on %q, whose type is %s", t.comparator, c.name, c.typeName)
	}
	positive, isNegated := opposites[t.comparator]
	if !isNegated {
		return c.positive(t)
	}
	t.comparator = positive
	condition, err := c.positive(t)
	return negate(condition), err
}

func (c comparison) positive(t test) (fragment, error) {
	switch {
	case t.comparator == "in":
		return c.inList(t)
	case c.isEmptyDate(t, t.value) && t.comparator != "begin":
		return c.withEmptyDate(t.comparator), nil
	case t.comparator == "===" || t.comparator == "is":
		return c.equal(t, t.value)
	case t.isPattern() && c.kind.textual():
		return c.like(t)
	case t.comparator == "begin":
		return fragment{}, fail(Invalid, codeBadQuery, "begin needs a text, which %q is not", c.name)
	case t.comparator == "=" || t.comparator == "==":
		return c.ignoringCase(t.value)
	}
	return c.ordered(t.comparator, t.value)
}

// operand returns a value of a query as SQL. It reports false for one that the column cannot hold.
func (c comparison) operand(value any) (operand fragment, canHold bool, err error) {
	if written, isText := value.(string); isText && c.kind.textual() && !storable(written) {
		return fragment{}, false, nil
	}
	if parameter, ok := c.kind.encode(value); ok {
		return c.bind(parameter), c.canHold == nil || c.canHold(parameter), nil
	}
	if parameter, ok := number.encode(value); ok && c.kind == integer {
		return fragment{c.fraction.around(hole), []any{parameter}}, true, nil
	}
	return fragment{}, false, c.wrongType()
}

// equal matches any of the values as === does.
func (c comparison) equal(t test, values ...any) (fragment, error) {
	if t.neverExact {
		return c.ignoringCase(values...)
	}
	return c.exactly(values...)
}

// exactly matches any of the values.
func (c comparison) exactly(values ...any) (fragment, error) {
	var operands []fragment
	for _, value := range values {
		operand, canHold, err := c.operand(value)
		if err != nil {
			return fragment{}, err
		}
		if !canHold {
			continue
		}
		for _, form := range c.forms(operand.args[0]) {
			operands = append(operands, fragment{c.exact.around(operand.text), []any{form}})
		}
	}
	if len(operands) == 0 {
		return never, nil
	}
	list := join(operands)
	if c.kind == enum {
		return c.withLabel(fragment{"label::text IN (" + holes(len(list.args)) + ")", list.args}), nil
	}
	condition := compose("%s IN (%s)", raw(c.exact.around(c.column)), list)
	return c.completed(condition, "=", list.args), nil
}

// ignoringCase matches any of the values. In 4D's dialect it ignores accents too.
func (c comparison) ignoringCase(values ...any) (fragment, error) {
	if !slices.Contains([]kind{text, untyped, enum}, c.kind) {
		return c.exactly(values...)
	}
	var folded, numbers []fragment
	for _, value := range values {
		operand, canHold, err := c.operand(value)
		if err != nil {
			return fragment{}, err
		}
		if !canHold {
			continue
		}
		folded = append(folded, fragment{c.fold.around(hole), operand.args})
		if forms := c.forms(operand.args[0]); len(forms) > 1 { // 12.50 is also the number 12.5.
			numbers = append(numbers, c.bind(forms[1]))
		}
	}
	if len(folded) == 0 {
		return never, nil
	}
	if c.kind == enum {
		return c.withLabel(compose("%s IN (%s)", raw(c.fold.around("label")), join(folded))), nil
	}
	condition := compose("%s IN (%s)", raw(c.fold.around(c.column)), join(folded))
	if len(numbers) > 0 {
		return compose("(%s OR %s IN (%s))", condition, raw(c.column), join(numbers)), nil
	}
	return condition, nil
}

// withLabel matches the labels of an enum that meet a condition. Looking them up first
// lets the column's index serve, and makes an unknown label match nothing.
func (c comparison) withLabel(condition fragment) fragment {
	return compose("%s = ANY (ARRAY(SELECT label FROM unnest(enum_range(%s)) AS label WHERE %s))",
		raw(c.column), raw(c.parameter.around("NULL")), condition)
}

func (c comparison) ordered(operator string, value any) (fragment, error) {
	operand, canHold, err := c.operand(value)
	if err != nil {
		return fragment{}, err
	}
	if !canHold {
		return fragment{}, fail(Invalid, codeWrongType, "%s needs a value that %q can hold", operator, c.name)
	}
	operand.text = c.order.around(operand.text)
	condition := compose("%s %s %s", raw(c.order.around(c.column)), raw(operator), operand)
	return c.completed(condition, operator, operand.args), nil
}

// completed adds what the column's type requires beside a comparison.
func (c comparison) completed(condition fragment, operator string, parameters []any) fragment {
	if c.alsoRequire == nil {
		return condition
	}
	required, ok := c.alsoRequire(c.column, operator, parameters)
	if !ok {
		return condition
	}
	return compose("(%s AND %s)", required, condition)
}

func (c comparison) like(t test) (fragment, error) {
	parameter, ok := text.encode(t.value)
	if _, isText := t.value.(string); !ok && isText {
		return never, nil // No database holds such a text.
	}
	if !ok {
		return fragment{}, c.wrongType()
	}
	written := parameter.(string)
	if len(written) > maxPattern {
		return fragment{}, fail(Invalid, codeBadQuery, "The pattern is over the limit of %d bytes", maxPattern)
	}
	pattern := likeEscape.Replace(written)
	if t.wild {
		pattern = strings.ReplaceAll(pattern, "@", "%")
	}
	if t.comparator == "begin" {
		pattern += "%"
	}
	return fragment{c.fold.around(c.column) + " LIKE " + c.fold.around(hole) + " ESCAPE '!'", []any{pattern}}, nil
}

func (a *attribute) wrongType() error {
	return fail(Invalid, codeWrongType, "The value for %q is not of its type, %s", a.name, a.kind)
}
