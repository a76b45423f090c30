package datastore

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/test/rig"
)

const (
	tables = `
CREATE TABLE "People" ("ID" SERIAL PRIMARY KEY, "name" TEXT NOT NULL UNIQUE, "salary" INTEGER, "bossID" INTEGER REFERENCES "People");
CREATE TABLE "Secrets" ("code" TEXT PRIMARY KEY);
CREATE TABLE "Vaults" ("ID" INTEGER PRIMARY KEY);
CREATE TABLE "Shops" ("ID" SERIAL PRIMARY KEY, "name" TEXT, "total" NUMERIC, "open" BOOLEAN, "since" DATE, "seen" TIMESTAMP, "logo" BLOB,
	"notes" TEXT, "owner_id" INTEGER REFERENCES "People", "spyID" INTEGER REFERENCES "People",
	"secret_id" TEXT REFERENCES "Secrets", "vaultID" INTEGER REFERENCES "Vaults");
CREATE TABLE "Pairs" ("a" INTEGER, "b" INTEGER, PRIMARY KEY ("a", "b"));
INSERT INTO "People" ("name", "salary", "bossID") VALUES ('north', 10, NULL), ('south', 20, 1);
INSERT INTO "Shops" ("name", "total", "open", "since", "seen", "notes", "owner_id") VALUES
	('Éclair', 1.5, TRUE, '2020-01-31', '2020-01-31 10:00:00', 'hush', 1), ('o''clock "x"', 30, FALSE, '2021-06-01', NULL, NULL, 2),
	('100%_a\b', 20, NULL, NULL, NULL, NULL, 2), ('a@b', NULL, NULL, NULL, NULL, NULL, NULL), ('axb', 5, NULL, NULL, NULL, NULL, NULL),
	('ЧАЙ 茶', 5, NULL, NULL, NULL, NULL, NULL), ('''; DROP TABLE "Shops"; --', 0, NULL, NULL, NULL, NULL, NULL), (NULL, 0, NULL, NULL, NULL, NULL, NULL);`
	rules = `{"privileges": [{"privilege": "boss"}, {"privilege": "clerk"}], "permissions": {"allowed": [
	{"applyTo": "People", "type": "dataclass", "create": ["boss"], "update": ["boss", "clerk"], "drop": ["boss"]},
	{"applyTo": "People.salary", "type": "attribute", "read": ["boss"]},
	{"applyTo": "People.bossID", "type": "attribute", "drop": ["boss"]},
	{"applyTo": "Vaults", "type": "dataclass", "read": ["boss"], "describe": ["boss"]}]}}`
	exposing = "\nexpose = ['Shops', 'People', 'Vaults']\nhide = ['Shops.notes', 'shops.SPYID']"
)

func open(t testing.TB, settings, script string) (*Store, error) {
	dir := t.TempDir()
	rig.WriteFiles(t, dir, map[string]string{"seatgate.toml": "[datastore]\n" + settings, "schema.sql": script, "roles.json": rules})
	p, err := project.Load(dir)
	rig.Check(t, err)
	s, err := Open(t.Context(), Config{Project: p, StampKey: []byte("key"), Logger: slog.New(slog.DiscardHandler)})
	if err == nil {
		t.Cleanup(func() { rig.Check(t, s.Close()) })
	}
	return s, err
}

const onSQLite = "url = 'sqlite:app.db'\nschema = 'schema.sql'"

var sqliteTables = strings.ReplaceAll(tables, "SERIAL", "INTEGER")

func openSQLite(t testing.TB, more string) *Store {
	s, err := open(t, onSQLite+exposing, sqliteTables+more)
	rig.Check(t, err)
	return s
}

func openPostgres(t testing.TB, more string) *Store {
	server := rig.StartPostgres(t)
	rig.Check(t, server.Exec(strings.ReplaceAll(tables, "BLOB", "BYTEA")+more))
	s, err := open(t, "url = '"+server.URL+"'"+exposing, "")
	rig.Check(t, err)
	return s
}

// onBoth runs a test on each database, with the tables and whatever more is given.
func onBoth(t *testing.T, more string, test func(*testing.T, *Store)) {
	t.Run("SQLite", func(t *testing.T) { test(t, openSQLite(t, more)) })
	t.Run("PostgreSQL", func(t *testing.T) { test(t, openPostgres(t, more)) })
}

func remote(held ...string) Viewer {
	return Viewer{Held: func() []string { return held }, Remote: true}
}

func classOf(t testing.TB, s *Store, viewer Viewer, name string) Class {
	t.Helper()
	view, err := s.View(t.Context(), viewer)
	rig.Check(t, err)
	class, err := view.Class(name)
	rig.Check(t, err)
	return class
}

// keys returns the keys that a query and an order select, or the error's code.
func keys(t testing.TB, class Class, query, order string, params ...any) string {
	t.Helper()
	s, err := class.All()
	if err == nil && query != "" {
		s, err = s.Query(query, params)
	}
	if err == nil && order != "" {
		s, err = s.OrderBy(order)
	}
	if err != nil {
		return codeOf(err)
	}
	return keysOf(t, s)
}

func keysOf(t testing.TB, s Selection) string {
	var found []string
	for e, err := range s.Entities(t.Context()) {
		if err != nil {
			return codeOf(err)
		}
		found = append(found, fmt.Sprint(e.Key()))
	}
	return strings.Join(found, " ")
}

func copyOf(t testing.TB, e *Entity) string {
	t.Helper()
	extract, err := e.Extract([]string{"*"})
	rig.Check(t, err)
	object, err := extract.Copy(t.Context(), e)
	rig.Check(t, err)
	return string(object)
}

func codeOf(err error) string {
	if failure, ok := errors.AsType[*Error](err); ok {
		return fmt.Sprint("error ", failure.Code)
	}
	return fmt.Sprint(err)
}

func want[T comparable](t testing.TB, what string, got, wanted T) {
	t.Helper()
	if got != wanted {
		t.Errorf("%s: got %v, want %v", what, got, wanted)
	}
}
