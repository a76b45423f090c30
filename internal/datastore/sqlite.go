package datastore

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

const userTables = `m.type = 'table' AND m.name NOT LIKE 'sqlite\_%' ESCAPE '\' AND m.sql NOT LIKE 'CREATE VIRTUAL%'`

var sqliteDialect = dialect{
	columns: `
		SELECT m.name, c.name, c.type, c.pk > 0, c.hidden > 1
		FROM sqlite_schema m, pragma_table_xinfo(m.name) c WHERE ` + userTables + ` ORDER BY m.name, c.cid`,
	foreignKeys: `
		SELECT m.name, k."from", k."table", COALESCE(k."to", '')
		FROM sqlite_schema m, pragma_foreign_key_list(m.name) k JOIN pragma_table_xinfo(m.name) c ON c.name = k."from"
		WHERE ` + userTables + ` GROUP BY m.name, k.id HAVING count(*) = 1 ORDER BY m.name, c.cid`,
	kindOf: func(declared string) kind {
		for _, rule := range []struct {
			part string
			kind kind
		}{
			{"bool", boolean}, {"int", integer}, {"datetime", instant}, {"timestamp", instant}, {"date", date}, {"blob", blob},
			{"real", number}, {"float", number}, {"double", number}, {"numeric", number}, {"decimal", number},
		} {
			if strings.Contains(declared, rule.part) {
				return rule.kind
			}
		}
		if declared == "" {
			return untyped
		}
		return text
	},
	compare:     map[kind]string{text: "%s COLLATE BINARY", untyped: "%s COLLATE BINARY", date: "julianday(%s, 'auto')", instant: "julianday(%s, 'auto')"},
	fold:        map[kind]string{text: "seatgate_lower(%s)", untyped: "seatgate_lower(%s)"},
	placeholder: "?",
	explain:     explainSQLite,
}

// SQLite's own lower knows only ASCII.
func init() {
	sqlite.MustRegisterDeterministicScalarFunction("seatgate_lower", 1, func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
		if value, ok := text.encode(args[0]); ok { // a column without a type may hold numbers
			return strings.ToLower(value.(string)), nil
		}
		return args[0], nil
	})
}

func explainSQLite(err error) error {
	said, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return unavailable(err)
	}
	switch said.Code() {
	case codes.SQLITE_CONSTRAINT_UNIQUE, codes.SQLITE_CONSTRAINT_PRIMARYKEY:
		return refused(notUnique, err)
	case codes.SQLITE_CONSTRAINT_NOTNULL:
		return refused(notGiven, err)
	case codes.SQLITE_CONSTRAINT_FOREIGNKEY:
		return refused(notRelated, err)
	}
	switch said.Code() & 0xff {
	case codes.SQLITE_CONSTRAINT:
		return refused(notAllowed, err)
	case codes.SQLITE_MISMATCH, codes.SQLITE_TOOBIG:
		return refused(notOfType, err)
	case codes.SQLITE_ERROR:
		return fmt.Errorf("SQLite: %w", err)
	}
	return unavailable(err)
}
