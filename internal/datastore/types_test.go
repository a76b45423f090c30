package datastore

import (
	"encoding/base64"
	"fmt"
	"strings"
)

// sampleType is a column type with values to store and to ask for.
type sampleType struct {
	declared string
	// values are separated by |. Each is what a client sends, and the text of an SQL literal.
	values string
	// literal is the format of a value in plain SQL, if it is not in quotes.
	literal string
	// exact is the format of both sides of a plain comparison, if they need one. loose
	// replaces it where case is ignored: in =, in < and in sorting.
	exact, loose string
	// spellings are the formats in which rows hold a literal, if they differ from it.
	spellings []string
	// unordered types must refuse every comparison.
	unordered bool
}

func (s sampleType) list() []string { return strings.Split(s.values, "|") }

func (s sampleType) sql(value string) string {
	if s.literal == "" {
		return "'" + strings.ReplaceAll(value, "'", "''") + "'"
	}
	return fmt.Sprintf(s.literal, value)
}

// given returns a value as a client sends it.
func (s sampleType) given(value string) string {
	if s.declared == "bytea" || s.declared == "BLOB" {
		return base64.StdEncoding.EncodeToString([]byte(value))
	}
	return value
}

const (
	integers  = "-100|-9|0|2|9|10|100"
	amounts   = "-5|0|0.1|9.99|12.50|20|100|5000"
	words     = "|10|9|Ann|ann|ANNA|b|O'Hara|a%|a_|a!|a\\|Zoe|茶"
	days      = "1999-12-31|2020-01-02|2020-02-01|2020-10-09|9999-12-31"
	moments   = "1999-12-31 23:59:59|2020-01-02 00:00:00|2020-01-02 09:00:00|2020-01-02 23:30:00|2020-02-01 10:00:00"
	moods     = "sad|Calm|happy"
	lowerSide = "lower(%s)"
)

const postgresOwnTypes = `
	CREATE EXTENSION citext;
	CREATE TYPE mood AS ENUM ('sad', 'Calm', 'happy');
	CREATE TYPE "Odd %s ""Type" AS ENUM ('z', 'a');
	CREATE SCHEMA elsewhere;
	CREATE TYPE elsewhere.date AS ENUM ('late', 'early');
	CREATE TYPE pair AS (n integer, m mood);
	CREATE TYPE with_json AS (n integer, j json);
	CREATE DOMAIN feeling AS mood;
	CREATE DOMAIN deep_feeling AS feeling;
	CREATE DOMAIN quantity AS integer;
	CREATE DOMAIN stock AS quantity CHECK (VALUE > -1000);
	CREATE DOMAIN price AS money;
	CREATE DOMAIN net_price AS price;
	CREATE DOMAIN short AS varchar(8);
	CREATE DOMAIN shorter AS short;
	CREATE DOMAIN stamp AS timestamptz;
	CREATE DOMAIN later_stamp AS stamp;
	CREATE DOMAIN numbers AS integer[];
	CREATE DOMAIN document AS json;`

var postgresSamples = []sampleType{
	{declared: "smallint", values: integers},
	{declared: "integer", values: integers},
	{declared: "bigint", values: integers + "|9007199254740992|9007199254740993"},
	{declared: "numeric", values: amounts + "|12345678901234567.89|12345678901234567.88"},
	{declared: "numeric(8,2)", values: amounts},
	{declared: "real", values: amounts + "|1.2345678|1e+20"},
	{declared: "double precision", values: amounts + "|0.30000000000000004|0.3|1e+300"},
	{declared: "money", values: amounts},
	{declared: "boolean", values: "true|false"},
	{declared: "text", values: words + "|Éa|éa", loose: lowerSide},
	{declared: "varchar(8)", values: words, loose: lowerSide},
	{declared: "char(8)", values: words, loose: lowerSide},
	{declared: "name", values: words, loose: lowerSide},
	{declared: "citext", values: words, exact: "%s::text", loose: "%s"},
	{declared: `"char"`, values: "a|B|b|9"},
	{declared: "bytea", values: "|a|B|é|ab"},
	{declared: "date", values: days},
	{declared: "timestamp", values: moments + "|2020-01-02 09:00:00.000001"},
	{declared: "timestamptz", values: moments + "|2020-01-02T10:00:00+01:00"},
	{declared: "time", values: "9:00|10:00:00|23:59:59.5|00:00"},
	{declared: "timetz", values: "9:00|10:00+02|09:00-05|23:00+00"},
	{declared: "interval", values: "9 days|10 days|1 mon|24 hours|1 day|-1 day 2 hours|-1 02:00:00|P1Y"},
	{declared: "uuid", values: "123e4567-e89b-12d3-a456-426614174000|A23E4567-E89B-12D3-A456-426614174000|923e4567e89b12d3a456426614174000"},
	{declared: "inet", values: "9.0.0.1|10.0.0.2|10.0.0.10|10.0.0.0/8|::1"},
	{declared: "cidr", values: "9.0.0.0/8|10.0.0.0/8|10.0.0.0/16|2001:db8::/32"},
	{declared: "macaddr", values: "08:00:2b:01:02:03|08-00-2B-01-02-0A|f8002b010203"},
	{declared: "macaddr8", values: "08:00:2b:01:02:03:04:05|08:00:2b:01:02:03|F8:00:2b:01:02:03:04:05"},
	{declared: "bit(3)", values: "000|101|110"},
	{declared: "varbit", values: "1|10|011|101"},
	{declared: "jsonb", values: `9|10|"a"|{"b":1,"a":2}|[1]|true`},
	{declared: "tsvector", values: "b a|a|c:1"},
	{declared: "tsquery", values: "a & b|a|!c"},
	{declared: "pg_lsn", values: "9/0|10/0|A/FF"},
	{declared: "oid", values: "9|10|4000000000"},
	{declared: "regclass", values: "pg_class|pg_type|pg_am"},
	{declared: "regtype", values: "integer|text|boolean"},
	{declared: "xid8", values: "9|10|100"},
	{declared: "tid", values: "(9,1)|(10,1)|(9,10)"},
	{declared: "int4range", values: "[9,10]|[10,20)|empty|(,5)"},
	{declared: "int8range", values: "[9,10]|[10,20)|empty"},
	{declared: "numrange", values: "[9.5,10]|[10,20)|empty"},
	{declared: "daterange", values: "[2020-01-02,2020-02-01)|[2020-02-01,)|empty"},
	{declared: "tsrange", values: "[2020-01-02 09:00,2020-02-01)|[2020-02-01,)"},
	{declared: "tstzrange", values: "[2020-01-02 09:00,2020-02-01)|[2020-01-02 09:00+02,)"},
	{declared: "int4multirange", values: "{[9,10]}|{[10,20),[30,40)}|{}"},
	{declared: "integer[]", values: "{9}|{10}|{9,1}|{}|{NULL}"},
	{declared: "varchar[]", values: "{b}|{a,c}|{NULL}"},
	{declared: "mood", values: moods},
	{declared: `"Odd %s ""Type"`, values: "z|a"},
	{declared: "elsewhere.date", values: "late|early"},
	{declared: "pair", values: "(9,sad)|(10,sad)|(9,Calm)"},
	{declared: "deep_feeling", values: moods, exact: "%s::mood"},
	{declared: "stock", values: integers},
	{declared: "net_price", values: amounts},
	{declared: "shorter", values: words, loose: lowerSide},
	{declared: "later_stamp", values: moments},
	{declared: "numbers", values: "{9}|{10}|{9,1}"},
	{declared: "json", values: `{"a":1}|9`, unordered: true},
	{declared: "document", values: `{"a":1}|9`, unordered: true},
	{declared: "json[]", values: "{9}|{10}", unordered: true},
	{declared: "with_json", values: "(9,1)|(10,1)", unordered: true},
	{declared: "jsonpath", values: "$.a|$.b", unordered: true},
	{declared: "xml", values: "<a/>|text <b/>", unordered: true},
	{declared: "point", values: "(1,2)|(0.30000000000000004,1)", unordered: true},
	{declared: "line", values: "{1,2,3}|{2,1,0}", unordered: true},
	{declared: "lseg", values: "[(0,0),(1,1)]|[(1,1),(2,2)]", unordered: true},
	{declared: "box", values: "(1,1),(0,0)|(2,2),(1,1)", unordered: true},
	{declared: "path", values: "[(0,0),(1,1)]|[(1,1),(2,2)]", unordered: true},
	{declared: "polygon", values: "((0,0),(1,1),(1,0))|((0,0),(2,2),(2,0))", unordered: true},
	{declared: "circle", values: "<(0,0),1>|<(5,5),1>", unordered: true},
	{declared: "xid", values: "9|10", unordered: true},
	{declared: "cid", values: "9|10", unordered: true},
	{declared: "pg_snapshot", values: "10:20:|9:20:", unordered: true},
}

var (
	bare           = "%s"
	julianDay      = "round(julianday(%s, 'auto'), 7)"
	momentSpelling = []string{
		"%s", "strftime('%%Y-%%m-%%dT%%H:%%M:%%fZ', %s)", "unixepoch(%s)", "julianday(%s)",
		"datetime(%s, '+2 hours') || '+02:00'", "datetime(%s, '-11 hours') || '-11:00'",
	}
)

var sqliteSamples = []sampleType{
	{declared: "INTEGER", values: integers + "|9007199254740992|9007199254740993", literal: bare},
	{declared: "TINYINT", values: integers, literal: bare},
	{declared: "UNSIGNED BIG INT", values: integers, literal: bare},
	{declared: "REAL", values: amounts + "|0.30000000000000004|0.3|1e+300", literal: bare},
	{declared: "DOUBLE PRECISION", values: amounts, literal: bare},
	{declared: "FLOAT", values: amounts, literal: bare},
	{declared: "NUMERIC", values: amounts, literal: bare},
	{declared: "DECIMAL(8,2)", values: amounts, literal: bare},
	{declared: "MONEY", values: amounts, literal: bare},
	{declared: "NUMBER", values: amounts, literal: bare},
	{declared: "DEC", values: amounts, literal: bare},
	{declared: "YEAR", values: integers, literal: bare},
	{declared: "", values: amounts, literal: bare, exact: "%s + 0"},
	{declared: "", values: integers, literal: bare, exact: "%s + 0", spellings: []string{"%s", "CAST(%s AS TEXT)"}},
	{declared: "", values: "Ann|ann|b|O'Hara|Zoe", loose: lowerSide},
	{declared: "STRING", values: "Ann|ann|b|O'Hara|Zoe", loose: lowerSide},
	{declared: "UUID", values: "123e4567-e89b|A23E4567-E89B|a23e4567-e89b", loose: lowerSide},
	{declared: "TIME", values: "09:00|10:00:00|23:59"},
	{declared: "INTERVAL", values: "P1D|P2D|PT1H"},
	{declared: "TEXT", values: words, loose: lowerSide},
	{declared: "VARCHAR(8)", values: words, loose: lowerSide},
	{declared: "CLOB", values: words, loose: lowerSide},
	{declared: "TEXT COLLATE NOCASE", values: words, exact: "%s COLLATE BINARY", loose: lowerSide},
	{declared: "BLOB", values: "|a|B|é|ab", literal: "CAST('%s' AS BLOB)"},
	{declared: "BOOLEAN", values: "true|false", literal: bare, exact: "(%s NOT IN (0, 'false'))", spellings: []string{"%s", "-%s", "iif(%s, 'true', 'false')"}},
	{declared: "DATE", values: days, exact: "date(%s, 'auto')", spellings: []string{"%s", "%s || ' 10:00:00'", "%s || 'T00:00:00Z'", "unixepoch(%s)"}},
	{declared: "DATETIME", values: moments, exact: julianDay, spellings: momentSpelling},
	{declared: "TIMESTAMP WITH TIME ZONE", values: moments, exact: julianDay, spellings: momentSpelling},
}
