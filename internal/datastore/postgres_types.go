package datastore

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
)

// postgresColumns describes each column by its base type, which is what remains of
// nested domains. A type has an order if all of its parts have a B-tree operator class.
const postgresColumns = `
	WITH RECURSIVE columns AS (
		SELECT c.relname, a.attrelid, a.attnum, a.attname, a.atttypid, a.attgenerated, a.attnotnull
		FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
		WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND pg_table_is_visible(c.oid)
			AND c.relnamespace <> 'pg_catalog'::regnamespace AND a.attnum > 0 AND NOT a.attisdropped
			AND has_column_privilege(c.oid, a.attnum, 'SELECT')
	), bases (declared, base) AS (
		SELECT atttypid, atttypid FROM columns
		UNION
		SELECT declared, t.typbasetype FROM bases JOIN pg_type t ON t.oid = base WHERE t.typtype = 'd'
	), parts (declared, part) AS (
		SELECT atttypid, atttypid FROM columns
		UNION
		SELECT declared, COALESCE(f.atttypid, NULLIF(t.typbasetype, 0), t.typelem)
		FROM parts JOIN pg_type t ON t.oid = part
			LEFT JOIN pg_attribute f ON f.attrelid = t.typrelid AND f.attnum > 0 AND NOT f.attisdropped
		WHERE t.typtype IN ('d', 'c') OR t.typcategory = 'A'
	), indexable (type) AS (
		SELECT o.opcintype FROM pg_opclass o JOIN pg_am m ON m.oid = o.opcmethod WHERE m.amname = 'btree' AND o.opcdefault
	), unordered AS (
		SELECT declared FROM parts JOIN pg_type t ON t.oid = part
		WHERE t.typtype = 'b' AND t.typcategory <> 'A' AND t.oid NOT IN (
			SELECT type FROM indexable
			UNION
			SELECT castsource FROM pg_cast JOIN indexable ON type = casttarget WHERE castmethod = 'b' AND castcontext = 'i')
	), described AS MATERIALIZED (
		SELECT declared, json_build_object(
			'name', format_type(t.oid, -1), 'enum', t.typtype = 'e', 'textual', t.typcategory = 'S',
			'ordered', declared NOT IN (SELECT declared FROM unordered), 'moneyScale', scale(0::money::numeric))::text AS description
		FROM bases JOIN pg_type t ON t.oid = base WHERE t.typtype <> 'd'
	)
	SELECT c.relname, c.attname, COALESCE(c.attnum = ANY (k.conkey), false), c.attgenerated <> '', c.attnotnull, description
	FROM columns c JOIN described ON declared = c.atttypid
		LEFT JOIN pg_constraint k ON k.conrelid = c.attrelid AND k.contype = 'p'
	ORDER BY c.relname, c.attnum`

// postgresType is what postgresColumns says of a column's base type.
type postgresType struct {
	// Name is quoted as SQL needs it, and has no length that would cut a value.
	Name                   string
	Enum, Textual, Ordered bool
	// MoneyScale is the number of decimals in the database's currency.
	MoneyScale int
}

var (
	asText    = castTo("text")
	lowerText = wrap{"lower(CAST(", " AS text))"}
	// asMoney reads a plain number the same in every locale, and any other text as lc_monetary says.
	asMoney = wrap{
		"(SELECT CASE WHEN amount ~ '^-?[0-9]+([.][0-9]+)?([eE][-+]?[0-9]+)?$' THEN amount::numeric::money ELSE amount::money END FROM CAST(",
		" AS text) AS amount)",
	}
	uuidForm = regexp.MustCompile(`^(?i)\{?([0-9a-f]{4}-?){7}[0-9a-f]{4}\}?$`)
)

func postgresTypeOf(description []byte) (columnType, error) {
	var base postgresType
	if err := json.Unmarshal(description, &base); err != nil {
		return columnType{}, err
	}
	return base.columnType(), nil
}

func (p postgresType) columnType() columnType {
	own := castTo(p.Name)
	switch p.Name {
	case "smallint", "integer", "bigint":
		return columnType{kind: integer, parameter: castTo("bigint"), fraction: castTo("numeric")}
	case "numeric", "real", "double precision":
		return columnType{kind: number, read: asText, parameter: own}
	case "boolean":
		return columnType{kind: boolean, parameter: own}
	case "date":
		return columnType{kind: date, parameter: own}
	case "timestamp without time zone", "timestamp with time zone":
		return columnType{kind: instant, parameter: own}
	case "bytea":
		return columnType{kind: blob, parameter: own}
	case "text", "character varying", "name":
		return columnType{kind: text, read: asText, parameter: asText, fold: lowerText, order: lowerText}
	case "bpchar":
		return columnType{kind: text, read: asText, parameter: own, fold: lowerText, order: lowerText}
	case "citext": // Its own comparisons ignore case, and its index is built on them.
		return columnType{kind: text, read: asText, parameter: own, exact: asText, alsoRequire: equalAsCitext}
	}
	if p.Textual { // An extension's own equality may ignore case.
		return columnType{kind: text, read: asText, exact: asText, fold: lowerText, order: lowerText}
	}
	// A domain over an enum has no operators until it is cast to the enum.
	t := columnType{kind: other, typeName: p.Name, read: asText, fold: lowerText, parameter: own, stored: own}
	t.isJSON = p.Name == "json" || p.Name == "jsonb"
	switch {
	case p.Enum:
		t.kind = enum
	case !p.Ordered:
		t.kind = unordered
	case p.Name == "money":
		t.parameter = asMoney
		// The cast rounds, which would change what a comparison means.
		t.canHold = func(parameter any) bool { return decimals(parameter.(string)) <= p.MoneyScale }
	case p.Name == "uuid":
		// A malformed token or key finds nothing, where PostgreSQL would raise an error.
		t.canHold = func(parameter any) bool { return uuidForm.MatchString(parameter.(string)) }
	}
	return t
}

// decimals counts the digits that a number needs after its point. It is zero for other text.
func decimals(written string) int {
	if !decimal.MatchString(written) {
		return 0
	}
	mantissa, exponent, _ := strings.Cut(strings.ToLower(written), "e")
	_, fraction, _ := strings.Cut(mantissa, ".")
	shift, _ := strconv.ParseInt(exponent, 10, 32) // It is zero without an exponent.
	return len(strings.TrimRight(fraction, "0")) - int(shift)
}

func equalAsCitext(column, operator string, parameters []any) (fragment, bool) {
	return fragment{column + " IN (" + holes(len(parameters)) + ")", parameters}, operator == "="
}
