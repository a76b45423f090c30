package datastore

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

var postgres = dialect{
	columns: `
		SELECT c.relname, a.attname, format_type(COALESCE(NULLIF(t.typbasetype, 0), t.oid), NULL),
			EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype = 'p' AND a.attnum = ANY (k.conkey)),
			a.attgenerated <> ''
		FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
		WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND pg_table_is_visible(c.oid)
			AND c.relnamespace <> 'pg_catalog'::regnamespace AND a.attnum > 0 AND NOT a.attisdropped
			AND has_column_privilege(c.oid, a.attnum, 'SELECT')
		ORDER BY c.relname, a.attnum`,
	foreignKeys: `
		SELECT c.relname, a.attname, fc.relname, fa.attname
		FROM pg_constraint k
			JOIN pg_class c ON c.oid = k.conrelid JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.conkey[1]
			JOIN pg_class fc ON fc.oid = k.confrelid JOIN pg_attribute fa ON fa.attrelid = fc.oid AND fa.attnum = k.confkey[1]
		WHERE k.contype = 'f' AND cardinality(k.conkey) = 1 AND pg_table_is_visible(c.oid) AND pg_table_is_visible(fc.oid)
		ORDER BY c.relname, a.attnum`,
	kindOf: func(declared string) kind {
		switch declared {
		case "text", "character varying", "character":
			return text
		case "smallint", "integer", "bigint":
			return integer
		case "numeric", "real", "double precision":
			return number
		case "boolean":
			return boolean
		case "date":
			return date
		case "timestamp without time zone", "timestamp with time zone":
			return instant
		case "bytea":
			return blob
		}
		return other
	},
	read:        map[kind]string{text: "%s::text", number: "%s::text", other: "%s::text"},
	compare:     map[kind]string{other: "%s::text"},
	fold:        map[kind]string{text: "lower(%s)", other: "lower(%s::text)"},
	parameter:   map[kind]string{integer: "%s::bigint"},
	placeholder: "$",
	lock:        " FOR UPDATE",
	explain:     explainPostgres,
}

func (s *Store) openPostgres() error {
	config, err := pgx.ParseConfig(s.settings.URL)
	if err != nil { // which would quote the URL
		return errors.New("datastore.url is not a connection string that PostgreSQL takes")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	config.RuntimeParams["timezone"] = "UTC"
	// Prepared statements would outlive a changed table, and trip up connection poolers.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	// After a restart of the database, no request is to meet a connection from before.
	ping := stdlib.OptionShouldPing(func(context.Context, stdlib.ShouldPingParams) bool { return true })
	s.db, s.dialect = stdlib.OpenDB(*config, ping), postgres
	return nil
}

func explainPostgres(err error) error {
	said, ok := errors.AsType[*pgconn.PgError](err)
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); connecting || !ok {
		return unavailable(err)
	}
	if why, ok := map[string]string{"23505": notUnique, "23502": notGiven, "23503": notRelated}[said.Code]; ok {
		return refused(why, err)
	}
	switch class := said.Code[:2]; {
	case class == "22" || said.Code == "428C9":
		return refused(notOfType, err)
	case class == "23" || class == "P0":
		return refused(notAllowed, err)
	case strings.Contains("08 25 40 53 55 57 58", class):
		return unavailable(err)
	}
	return fmt.Errorf("PostgreSQL: %w", err)
}
