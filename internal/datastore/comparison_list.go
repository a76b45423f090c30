package datastore

import "slices"

const maxList = 1000

// list returns the values of an IN.
func (t test) list() ([]any, error) {
	list, ok := t.value.([]any)
	if !ok || len(list) > maxList {
		return nil, fail(Invalid, codeWrongType, "IN needs a list of at most %d values, or a placeholder that holds one", maxList)
	}
	return list, nil
}

// item returns the test that = would make of one value of an IN.
func (t test) item(value any) test {
	t.comparator = "="
	t.value = value
	return t
}

// weight is how many conditions a test counts as. Each pattern in a list costs the database as much as one.
func (t test) weight() int {
	if t.comparator != "in" || !t.neverExact {
		return 1
	}
	list, _ := t.value.([]any) // Anything else is refused later.
	patterns := 0
	for _, value := range list {
		if t.item(value).isPattern() {
			patterns++
		}
	}
	return max(patterns, 1)
}

func (c comparison) inList(t test) (fragment, error) {
	list, err := t.list()
	if err != nil {
		return fragment{}, err
	}
	var plain []any
	var conditions []fragment
	for _, value := range list {
		switch item := t.item(value); {
		case c.isEmptyDate(t, value):
			conditions = append(conditions, c.withEmptyDate("="))
		case t.neverExact && item.isPattern() && c.kind.textual():
			condition, err := c.like(item)
			if err != nil {
				return fragment{}, err
			}
			conditions = append(conditions, condition)
		default:
			plain = append(plain, value)
		}
	}
	condition, err := c.equal(t, plain...)
	return anyOf(slices.Insert(conditions, 0, condition)), err
}

// anyOf joins one or more conditions with OR.
func anyOf(conditions []fragment) fragment {
	if len(conditions) == 1 {
		return conditions[0]
	}
	half := len(conditions) / 2 // SQLite limits the depth of an expression.
	return compose("(%s OR %s)", anyOf(conditions[:half]), anyOf(conditions[half:]))
}
