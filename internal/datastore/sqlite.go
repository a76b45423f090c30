package datastore

import (
	"errors"
	"fmt"
	"strings"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

const userTables = `m.type = 'table' AND m.name NOT LIKE 'sqlite\_%' ESCAPE '\' AND m.sql NOT LIKE 'CREATE VIRTUAL%'`

var sqliteDialect = dialect{
	columns: `
		SELECT m.name, c.name, c.pk > 0, c.hidden > 1, c."notnull",
			json_object('declared', c.type, 'collation', (
				SELECT x.coll FROM pragma_index_list(m.name) i, pragma_index_xinfo(i.name) x
				WHERE c.pk > 0 AND i.origin = 'pk' AND x.key AND x.name = c.name))
		FROM sqlite_schema m, pragma_table_xinfo(m.name) c WHERE ` + userTables + ` ORDER BY m.name, c.cid`,
	typeOf: sqliteTypeOf,
	foreignKeys: `
		SELECT m.name, k."from", k."table", COALESCE(k."to", '')
		FROM sqlite_schema m, pragma_foreign_key_list(m.name) k JOIN pragma_table_xinfo(m.name) c ON c.name = k."from"
		WHERE ` + userTables + ` GROUP BY m.name, k.id HAVING count(*) = 1 ORDER BY m.name, c.cid`,
	placeholder: "?",
	keyList:     sqliteKeyList,
	unaccented:  call("seatgate_unaccented"),
	json:        sqliteJSON,
	explain:     explainSQLite,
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
		if strings.Contains(said.Error(), "integer overflow") { // It has no code of its own.
			return refused("a sum does not fit in 64 bits", err)
		}
		return fmt.Errorf("SQLite: %w", err)
	}
	return unavailable(err)
}
