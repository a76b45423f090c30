package datastore

import (
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"github.com/seatgate/seatgate/internal/textfile"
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

func connectSQLite(path, mode string) (*sql.DB, error) {
	name := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	return sql.Open("sqlite", name.String()+"?mode="+mode+"&_txlock=immediate&_pragma=busy_timeout(5000)&_pragma=foreign_keys(1)")
}

func (s *Store) openSQLite(ctx context.Context, path string) (err error) {
	s.file, s.dialect = &sqliteFile{path: path}, sqliteDialect
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if s.settings.Schema == "" {
			return fmt.Errorf("datastore.url: there is no file %s, and no datastore.schema to make it from", path)
		}
		if s.config.Rehearsal {
			s.file = &sqliteFile{path: filepath.Join(os.TempDir(), "seatgate-"+rand.Text()), scratch: true}
		}
		if err := s.createSQLite(ctx); err != nil {
			return err
		}
	}
	s.db, err = connectSQLite(s.file.path, "rw")
	return err
}

// createSQLite builds the file aside, so that no node opens a half-made one. Of
// nodes that start together on one folder, the first to finish wins.
func (s *Store) createSQLite(ctx context.Context) error {
	source, err := os.ReadFile(filepath.Join(s.config.Project.Dir, s.settings.Schema))
	if err != nil {
		return err
	}
	script, err := textfile.Decode(s.settings.Schema, source)
	if err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(s.file.path), ".seatgate-*")
	if err != nil {
		return fmt.Errorf("datastore.url: %w", err)
	}
	defer os.Remove(draft.Name())
	db, err := connectSQLite(draft.Name(), "rw")
	if err = errors.Join(err, draft.Close()); err != nil {
		return err
	}
	if _, err = db.ExecContext(ctx, script); err == nil {
		_, err = db.ExecContext(ctx, "PRAGMA journal_mode = WAL") // so that a slow reader holds up no writer
	}
	if err = errors.Join(err, db.Close()); err != nil {
		return textfile.Problem{File: s.settings.Schema, Cause: err.Error()}
	}
	if err := os.Link(draft.Name(), s.file.path); err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("datastore.url: %w", err)
	}
	return nil
}
