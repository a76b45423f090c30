package datastore

import (
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestEscapesInAFilter(t *testing.T) {
	t.Parallel()
	s := openSQLite(t, `INSERT INTO "Shops" ("name") VALUES ('😀'), ('O''Hara'), ('C:\users\u0041'), ('''');`)
	shops := classOf(t, s, remote(), "Shops")
	all, err := shops.All()
	rig.Check(t, err)
	for filter, wanted := range map[string]string{
		`name = \u0022axb\u0022`:                             "5",
		`name != \u0022axb\u0022 AND ID < 7`:                 "1 2 3 4 6",
		`name = \u0027axb\u0027 OR name = \u0022a@b\u0022`:   "4 5",
		`name = O\u0027Hara`:                                 "10",
		`name = 'O\u0027Hara'`:                               "10",
		`name = \u0022O\u0027Hara\u0022`:                     "10",
		`name = \u0027O\u0027\u0027Hara\u0027`:               "10",
		`name = "o'clock \u0022x\u0022"`:                     "2",
		`name = '\u0027'`:                                    "12",
		`name = 'x\u0027 OR name != \u0027x'`:                "",
		`name = \u00e9clair OR name = '\u0427\u0410\u0419@'`: "1 6",
		`name = \ud83d\uDE00`:                                "9",
		`n\u0061me = axb \u0026\u0026 ID \u003e 1`:           "5",
		`name = C:\users\u005cu0041`:                         "11",
		`name = '\u0000'`:                                    "",
		`name != \ud83d`:                                     "error 1162",
		`name != \ude00\ud83d`:                               "error 1162",
		`name != \u0022axb`:                                  "error 1162",
		`name != \u0022axb"`:                                 "error 1162",
	} {
		found, err := all.Filter(filter, nil)
		if err != nil {
			want(t, filter, codeOf(err), wanted)
			continue
		}
		want(t, filter, keysOf(t, found), wanted)
	}
	want(t, "a hook's query, where JavaScript has decoded already", keys(t, shops, `name = C:\users\u0041`, ""), "11")
}
