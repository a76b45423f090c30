package datastore

import (
	"database/sql/driver"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"modernc.org/sqlite"
)

// sqliteType is what SQLite's catalog says of a column.
type sqliteType struct {
	Declared string
	// Collation is set for a key that has an index.
	Collation string
}

var (
	byteWise = wrap{"", " COLLATE BINARY"}
	// asStored hides the declared type from the driver, which would parse a date and lose its spelling.
	asStored = wrap{"+", ""}
)

func sqliteTypeOf(description []byte) (columnType, error) {
	var column sqliteType
	if err := json.Unmarshal(description, &column); err != nil {
		return columnType{}, err
	}
	declared := strings.ToLower(column.Declared)
	t := sqliteColumnType(sqliteKindOf(declared))
	t.isJSON = strings.Contains(declared, "json")
	if column.Collation != "" {
		t.collation = wrap{"", " COLLATE " + quote(column.Collation)}
	}
	return t, nil
}

// sqliteKindOf goes by parts of a declared type, as SQLite does to find a column's affinity.
func sqliteKindOf(declared string) kind {
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(declared, part) })
	}
	isText := has("char", "clob", "text")
	isNumber := has("real", "float", "double", "numeric", "number", "decimal", "money", "currency")
	switch {
	case has("bool"):
		return boolean
	case has("int") && !has("point", "interval"):
		return integer
	case has("datetime", "timestamp"):
		return instant
	case has("date"):
		return date
	case has("blob"):
		return blob
	case isText && !isNumber:
		return text
	case isNumber && !isText:
		return number
	}
	// Any other name, such as UUID or STRING, lets a column hold both numbers and text.
	return untyped
}

func sqliteColumnType(k kind) columnType {
	lower := call("seatgate_lower")
	switch k {
	case text:
		return columnType{kind: k, exact: byteWise, fold: lower, order: lower}
	case untyped:
		return columnType{kind: k, exact: byteWise, fold: lower, order: call("seatgate_sortable"), mixed: true}
	case integer, number:
		return columnType{kind: k, alsoRequire: holdsNumber}
	case boolean:
		truth := call("seatgate_boolean")
		return columnType{kind: k, exact: truth, order: truth, alsoRequire: nearBoolean}
	case date:
		day := call("seatgate_date")
		return columnType{kind: k, read: asStored, exact: day, order: day, alsoRequire: nearDay}
	case instant:
		moment := call("seatgate_instant")
		return columnType{kind: k, read: asStored, exact: moment, order: moment, alsoRequire: nearDay}
	}
	return columnType{kind: k}
}

// referringTo returns the type of a column without one that refers to a key.
func (t *columnType) referringTo(key *columnType) columnType {
	referring := sqliteColumnType(key.kind)
	referring.collation = t.collation
	if key.kind == integer || key.kind == number {
		// Nothing turns its '2' into 2, yet the foreign key takes them for the same.
		referring.mixed = true
		referring.order = t.order
		referring.alsoRequire = nil
	}
	return referring
}

// holdsNumber leaves out the text that an import left in a column of numbers. SQLite
// puts all text above all numbers, so ” would be more than any amount.
func holdsNumber(column, operator string, _ []any) (fragment, bool) {
	return raw(column + " < ''"), strings.HasPrefix(operator, ">")
}

// nearBoolean lets an index find the values that may be true, or false.
func nearBoolean(column, operator string, parameters []any) (fragment, bool) {
	usable := operator == "=" && len(parameters) == 1
	if parameters[0] == true {
		return compose("(%s < 0 OR %[1]s > 0)", raw(column)), usable
	}
	return compose("(%s = 0 OR %[1]s >= '')", raw(column)), usable
}

// nearDay lets an index find the times that may match. Whatever its zone, a time's text
// starts within a day of its date in UTC. Times that are numbers sort before all text.
func nearDay(column, operator string, parameters []any) (fragment, bool) {
	var days []time.Time
	for _, parameter := range parameters {
		day, ok := storedTime(parameter)
		if !ok {
			return fragment{}, false
		}
		days = append(days, day)
	}
	first := slices.MinFunc(days, time.Time.Compare).AddDate(0, 0, -1)
	end := slices.MaxFunc(days, time.Time.Compare).AddDate(0, 0, 2)
	from := ""
	if operator[0] != '<' {
		from = first.Format(time.DateOnly)
	}
	until := ":" // It follows every digit.
	if operator[0] != '>' && end.Year() <= 9999 {
		until = end.Format(time.DateOnly)
	}
	between := fragment{column + " BETWEEN " + hole + " AND " + hole, []any{from, until}}
	return compose("(%s < '' OR %s)", raw(column), between), true
}

// These functions compare a value as it is shown, in whichever way it is stored.
func init() {
	for name, function := range map[string]func(any) any{
		"seatgate_lower":      lowerCase,
		"seatgate_unaccented": sqliteUnaccented,
		"seatgate_sortable":   sortable,
		"seatgate_boolean":    truthOf,
		"seatgate_date":       dayOf,
		"seatgate_instant":    momentOf,
	} {
		sqlite.MustRegisterDeterministicScalarFunction(name, 1, func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
			return function(args[0]), nil
		})
	}
}

// lowerCase knows all letters, where SQLite's own lower knows only ASCII.
func lowerCase(value any) any {
	if written, ok := text.encode(value); ok { // A column without a type may hold numbers.
		return strings.ToLower(written.(string))
	}
	return value
}

// sortable makes a number of a number's text, and lower case of any other text.
func sortable(value any) any {
	written, isText := value.(string)
	if !isText {
		return value
	}
	if n, ok := plainNumber(written); ok {
		return n
	}
	return lowerCase(written)
}

func truthOf(value any) any {
	if truth, ok := boolean.decode(value).(bool); ok {
		return truth
	}
	return nil
}

func dayOf(value any) any {
	t, ok := storedTime(value)
	if !ok {
		return nil
	}
	return time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC).Unix()
}

func momentOf(value any) any {
	t, ok := storedTime(value)
	if !ok {
		return nil
	}
	return t.UnixMicro()
}
