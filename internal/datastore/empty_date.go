package datastore

import "regexp"

// emptyDate matches the ways in which 4D writes no date: 0!0!0 and !!0000-00-00!!.
var emptyDate = regexp.MustCompile(`^(0+!0+!0+|!{0,2}0+-0+-0+!{0,2})$`)

// isEmptyDate reports whether a value means null for an attribute of the kind.
func (k kind) isEmptyDate(value any) bool {
	written, isText := value.(string)
	return isText && k.temporal() && emptyDate.MatchString(written)
}

// isEmptyDate is false for a placeholder of a login hook, where a stranger's
// text must not find the users who have no date.
func (c comparison) isEmptyDate(t test, value any) bool { return t.wild && c.kind.isEmptyDate(value) }

// withEmptyDate compares with null as the date that comes before all others.
func (c comparison) withEmptyDate(comparator string) fragment {
	switch comparator {
	case "<":
		return never
	case ">":
		return raw(c.column + " IS NOT NULL")
	case ">=":
		return always
	}
	return raw(c.column + " IS NULL")
}
