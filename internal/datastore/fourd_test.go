package datastore

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

const in4D = "\ndialect = '4d'\nexpose = ['Things']"

func TestTheDialectOnWhateverSQLiteHolds(t *testing.T) {
	t.Parallel()
	s, err := open(t, onSQLite+in4D, `CREATE TABLE "Things" ("ID" TEXT PRIMARY KEY, "any", "info" JSON);
		INSERT INTO "Things" VALUES ('e', 'É', jsonb('{"a": 1}')), ('é', 10, '{broken'), ('z', '9', '{"a": 2}'), ('zz', 'f', 7);`)
	rig.Check(t, err)
	things := classOf(t, s, remote(), "Things")
	for query, found := range map[string]string{
		`any === e`: "e", `any in ["10.0", "F"]`: "zz é", `ID = @ order by any`: "z é e zz", `info.a > 0`: "e z", `ID === e`: "e é",
	} {
		want(t, query, keys(t, things, query, ""), found)
	}
	for key, info := range map[string]string{"e": `"info":{"a":1}`, "é": `"info":"{broken"`, "zz": `"info":7`} {
		e, err := things.Get(t.Context(), key)
		rig.Check(t, err)
		want(t, copyOf(t, e), strings.Contains(copyOf(t, e), info), true)
	}
}

func TestTheDialectOnPostgresTypes(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../../docs/data.md")
	rig.Check(t, err)
	index := regexp.MustCompile(`CREATE INDEX ON "Customers"[^;]*;`).FindString(string(manual))
	server := rig.StartPostgres(t)
	rig.Check(t, server.Exec(`CREATE TYPE mood AS ENUM ('gêné', 'calm'); CREATE DOMAIN details AS json;
		CREATE TABLE "Things" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "mood" mood, "code" CHAR(4), "info" details);
		INSERT INTO "Things" VALUES (1, 'ΟΔΌΣ Ørn', 'gêné', 'é', '{"a": 1}'), (2, 'x', 'calm', 'f', NULL);`+
		strings.Replace(index, "Customers", "Things", 1)))
	s, err := open(t, "url = '"+server.URL+"&enable_seqscan=off'"+in4D, "")
	rig.Check(t, err)
	things := classOf(t, s, remote(), "Things")
	for _, query := range []string{`name === 'οδος orn'`, `mood === GENE`, `mood in ["ge@", "none"]`, `code in ["E"]`, `info.a = 1`} {
		want(t, query, keys(t, things, query, ""), "1")
	}
	e, err := things.Get(t.Context(), "2")
	rig.Check(t, err)
	rig.Check(t, e.Set("info", map[string]any{"a": true}))
	rig.Check(t, e.Save(t.Context()))
	want(t, "a saved domain over json", keys(t, things, `info.a = true`, ""), "2")

	condition, _, err := things.parseQuery(queryText{text: "name = x"}, nil)
	rig.Check(t, err)
	plan, err := things.view.fetch(t.Context(), compose(`EXPLAIN SELECT 1 FROM "Things" WHERE %s`, condition), 1)
	rig.Check(t, err)
	want(t, "the manual's index serves", strings.Contains(fmt.Sprint(plan), "Index Cond"), true)

	rig.Check(t, server.Exec(`CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0`))
	_, err = open(t, "dialect = '4d'\nurl = '"+strings.Replace(server.URL, "/postgres?", "/latin?", 1)+"'", "")
	want(t, "another encoding is refused", strings.Contains(fmt.Sprint(err), "encoding is UTF8"), true)
}
