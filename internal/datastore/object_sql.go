package datastore

import (
	"fmt"
	"strings"
)

// jsonDialect is how a database looks into an object attribute. Each format takes
// a JSON value as its first argument, and gives null for a value of another type.
type jsonDialect struct {
	// column is the type of the attribute.
	column columnType
	// document is the column as a JSON value.
	document string
	// member also takes the name of a property.
	member string
	// elements is a table of a list's elements, and element is one of them. The first
	// also takes an alias, and the second takes only that.
	elements, element string
	isNull            string
	// scalars has text, number and boolean.
	scalars map[kind]jsonScalar
	// sortable takes a value as a number and as a text, and sorts nulls first and texts last.
	sortable string
}

// jsonScalar reads a JSON value as one of SQL.
type jsonScalar struct {
	format string
	columnType
}

var postgresJSON = jsonDialect{
	column:   columnType{kind: object, typeName: "object", read: asText, parameter: castTo("jsonb")},
	document: `CAST(%s AS jsonb)`,
	member:   `(%s -> '%s')`,
	elements: `jsonb_array_elements(CASE WHEN jsonb_typeof(%[1]s) = 'array' THEN %[1]s END) AS %[2]s (value)`,
	element:  `%s.value`,
	isNull:   `COALESCE(jsonb_typeof(%s), 'null') = 'null'`,
	scalars: map[kind]jsonScalar{
		text: {
			`CASE WHEN jsonb_typeof(%[1]s) = 'string' THEN %[1]s #>> '{}' END`,
			columnType{kind: text, parameter: asText, fold: postgresUnaccented, order: postgresUnaccented},
		},
		number: {
			`CASE WHEN jsonb_typeof(%[1]s) = 'number' THEN CAST(%[1]s AS numeric) END`,
			columnType{kind: number, read: asText, parameter: castTo("numeric")},
		},
		boolean: {
			`CASE WHEN jsonb_typeof(%[1]s) = 'boolean' THEN CAST(%[1]s AS boolean) END`,
			columnType{kind: boolean, parameter: castTo("boolean")},
		},
	},
	sortable: `ROW(%[2]s IS NOT NULL, %[2]s, %[1]s IS NOT NULL, %[1]s)`,
}

// The flags of json_valid are 1 for a JSON text and 8 for SQLite's binary form.
var sqliteJSON = jsonDialect{
	column: columnType{
		kind: object, typeName: "object",
		read: wrap{"(SELECT CASE WHEN json_valid(held, 8) THEN json(held) ELSE held END FROM (SELECT ", " AS held))"},
	},
	document: `CASE WHEN json_valid(%[1]s, 9) THEN %[1]s END`,
	member:   `(%s -> '$."%s"')`,
	elements: `json_each(CASE WHEN json_type(%[1]s) = 'array' THEN %[1]s END) AS %[2]s`,
	element:  `CASE WHEN %[1]s.type IN ('true', 'false') THEN %[1]s.type ELSE json_quote(%[1]s.value) END`,
	isNull:   `COALESCE(json_type(%s), 'null') = 'null'`,
	scalars: map[kind]jsonScalar{
		text: {
			`CASE WHEN json_type(%[1]s) = 'text' THEN %[1]s ->> '$' END`,
			columnType{kind: text, fold: call("seatgate_unaccented"), order: call("seatgate_unaccented")},
		},
		number:  {`CASE WHEN json_type(%[1]s) IN ('integer', 'real') THEN %[1]s ->> '$' END`, columnType{kind: number}},
		boolean: {`CASE WHEN json_type(%[1]s) IN ('true', 'false') THEN %[1]s ->> '$' END`, columnType{kind: boolean}},
	},
	sortable: `COALESCE(%s, %s)`,
}

// property is a value within an object attribute, as SQL.
type property struct {
	*jsonDialect
	// path is how the query names it.
	path  string
	value string
	// lists has a table for each [] of the path.
	lists []string
}

// property follows a path that starts with the name of an object attribute, whose column is given.
func (c Class) property(column string, path []string) (property, error) {
	p := property{jsonDialect: &c.view.store.dialect.json, path: strings.Join(path, ".")}
	p.value = fmt.Sprintf(p.document, column)
	for i, step := range path {
		name, isList := strings.CutSuffix(step, "[]")
		if i > 0 {
			// The name is written into the statement, so that an index on the expression can serve.
			if !propertyName.MatchString(name) {
				return p, fail(Invalid, codeBadQuery, "%.60q is not a property's name, which has letters, digits, _ and $, and may end in []", step)
			}
			p.value = fmt.Sprintf(p.member, p.value, name)
		}
		if isList {
			alias := quote(fmt.Sprint("element ", i))
			p.lists = append(p.lists, fmt.Sprintf(p.elements, p.value, alias))
			p.value = fmt.Sprintf(p.element, alias)
		}
	}
	return p, nil
}

// as returns the property where it is a text, a number or a boolean, and null elsewhere.
func (p property) as(k kind) comparison {
	scalar := p.scalars[k]
	return comparison{&attribute{name: p.path, columnType: scalar.columnType}, fmt.Sprintf(scalar.format, p.value)}
}
