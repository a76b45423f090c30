package datastore

import (
	"fmt"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

const soundScript = `-- Semicolons; everywhere
BEGIN;
CREATE TABLE "a;" (id INTEGER PRIMARY KEY, [b;] TEXT DEFAULT 'it''s;
late'); /* and;
here */
CREATE TRIGGER t AFTER INSERT ON "a;" BEGIN
	UPDATE "a;" SET [b;] = CASE WHEN id = 1 THEN 'one' END;
	SELECT 1;
END;
INSERT INTO "a;" (id) VALUES (1);
COMMIT;
`

func TestAnErrorInTheSchemaNamesItsLine(t *testing.T) {
	t.Parallel()
	s, err := open(t, onSQLite, soundScript+"-- the end")
	rig.Check(t, err)
	want(t, "what the trigger wrote", keys(t, classOf(t, s, Viewer{Held: remote().Held}, "a;"), "id = 1", ""), "1")

	for rest, wanted := range map[string]string{
		"\n-- a note\nCREATE TABEL x;":                                      "schema.sql:14: ",
		"CREATE TABLE x (\n a TEXT,\n b TEXT,,\n c TEXT\n);":                "schema.sql:14: ",
		"CREATE TABLE x (\r\n a TEXT,\r\n);\r\nSELECT 1;":                   "schema.sql:14: ",
		"SELECT 1;\nINSERT INTO \"a;\" (id)\nVALUES (1);":                   "schema.sql:13: ",
		"CREATE TRIGGER u AFTER DELETE ON \"a;\" BEGIN\nSELECT 1;\nX;\nEND": "schema.sql:14: ",
		"CREATE TRIGGER u AFTER DELETE ON \"a;\" BEGIN\nSELECT 1;\n":        "schema.sql:12: ",
		"SELECT 'open;\n":     "schema.sql:12: ",
		"BEGIN;\nSELECT 1;\n": "schema.sql:13: the script ends inside a transaction",
	} {
		_, err := open(t, onSQLite, soundScript+rest)
		if !strings.HasPrefix(fmt.Sprint(err), wanted) {
			t.Errorf("%q: got %v, want %s", rest, err, wanted)
		}
	}
}
