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
	columns: postgresColumns,
	typeOf:  postgresTypeOf,
	foreignKeys: `
		SELECT c.relname, a.attname, fc.relname, fa.attname
		FROM pg_constraint k
			JOIN pg_class c ON c.oid = k.conrelid JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.conkey[1]
			JOIN pg_class fc ON fc.oid = k.confrelid JOIN pg_attribute fa ON fa.attrelid = fc.oid AND fa.attnum = k.confkey[1]
		WHERE k.contype = 'f' AND cardinality(k.conkey) = 1 AND pg_table_is_visible(c.oid) AND pg_table_is_visible(fc.oid)
		ORDER BY c.relname, a.attnum`,
	placeholder: "$",
	lock:        " FOR UPDATE",
	keyList:     postgresKeyList,
	unaccented:  postgresUnaccented,
	json:        postgresJSON,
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
	// Prepared statements would outlive a changed table, and trip up connection poolers.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	// After a restart of the database, no request is to meet a connection from before.
	ping := stdlib.OptionShouldPing(func(context.Context, stdlib.ShouldPingParams) bool { return true })
	s.db = stdlib.OpenDB(*config, ping, stdlib.OptionAfterConnect(prepareSession))
	s.dialect = postgres
	return nil
}

// sessionSettings fix how values are written and read, whatever the server, the database or
// the role prefers. Two defaults stay: the order of day and month, which ISO dates do not
// depend on and triggers may, and lc_monetary, which says what a stored amount means.
const sessionSettings = `
	SET TimeZone = 'UTC';
	SET DateStyle = 'ISO';
	SET IntervalStyle = 'postgres';
	SET bytea_output = 'hex';
	SET extra_float_digits = 3;
	SET array_nulls = on;
	SET xmloption = 'content';
	SET quote_all_identifiers = off;`

// prepareSession uses SET, since connection poolers refuse most settings in the first message.
func prepareSession(ctx context.Context, conn *pgx.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	script := sessionSettings
	// An SQL_ASCII database converts nothing, and would only refuse rows that are not UTF-8.
	if conn.PgConn().ParameterStatus("server_encoding") != "SQL_ASCII" {
		script += "SET client_encoding = 'UTF8';"
	}
	if err := conn.PgConn().Exec(ctx, script).Close(); err != nil {
		return errors.Join(err, conn.Close(ctx))
	}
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
	case strings.Contains(said.Where, "portal parameter $"): // Some types call a bad value a syntax error.
		return refused(notOfType, err)
	}
	return fmt.Errorf("PostgreSQL: %w", err)
}
