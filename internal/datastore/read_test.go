package datastore

import (
	"flag"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

var queries = []struct {
	query, want string
	params      []any
}{
	{query: `name = éCLAIR`, want: "1"},
	{query: `name == 'чай 茶'`, want: "6"},
	{query: `name === éclair`},
	{query: `name === Éclair`, want: "1"},
	{query: `name = 'o''clock "x"'`, want: "2"},
	{query: `name = :1`, params: []any{`'; DROP TABLE "Shops"; --`}, want: "7"},
	{query: `name = :1`, params: []any{`' OR 1=1 --`}},
	{query: `name = :1`, params: []any{"Éclair\x00"}},
	{query: `name = :1`, params: []any{nil}},
	{query: `name != :1`, params: []any{nil}},
	{query: `name = %`},
	{query: `name = @%_a\@`, want: "3"},
	{query: `name = @_b`},
	{query: `name = a@b`, want: "4 5"},
	{query: `name = :1`, params: []any{"a@b"}, want: "4 5"},
	{query: `name === a@b`, want: "4"},
	{query: `name begin É`, want: "1"},
	{query: `name != @a@ AND total # 0`, want: "2 6"},
	{query: `name = null`, want: "8"},
	{query: `name = 'null'`},
	{query: `total>=20`, want: "2 3"},
	{query: `total = 1.5 | ID > 7.5`, want: "1 8"},
	{query: `ID < 9999999999 and ID <= :1`, params: []any{2.0}, want: "1 2"},
	{query: `ID = 1 OR ID = 2 AND total = 0`, want: "1"},
	{query: `(ID = 1 OR ID = 2) && total = 30`, want: "2"},
	{query: `ID = 1 OR ID = 4 EXCEPT total > 1`, want: "4"},
	{query: `NOT(total > 0) & ID < 8`, want: "4 7"},
	{query: `ID in :1`, params: []any{[]any{int64(3), "5"}}, want: "3 5"},
	{query: `open = true`, want: "1"},
	{query: `since > 31!01!2020`, want: "2"},
	{query: `since = 2020-01-31 and seen = '2020-01-31T11:00:00+01:00'`, want: "1"},
	{query: `owner.name = SOUTH`, want: "2 3"},
	{query: `owner.boss.name = north and owner.shops.total = 30`, want: "2 3"},
	{query: `owner != null`, want: "1 2 3"},
	{query: strings.Repeat("ID in :1 OR ", 11) + "ID = 1", params: []any{slices.Repeat([]any{"1"}, maxList)}, want: "error 1162"},
	{query: `name = :2`, params: []any{"a"}, want: "error 1279"},
	{query: `name = :1`, params: []any{map[string]any{}}, want: "error 1280"},
	{query: `total = many`, want: "error 1280"},
	{query: `name = 'open`, want: "error 1162"},
	{query: `name = a b`, want: "error 1162"},
	{query: `1=1) OR (1=1`, want: "error 1500"},
	{query: strings.Repeat("not(", 64) + "ID = 1" + strings.Repeat(")", 64), want: "1"},
	{query: strings.Repeat("(", 65) + "ID = 1" + strings.Repeat(")", 65), want: "error 1162"},
	{query: strings.Repeat("ID = 1 OR ", maxConditions-1) + "ID = 2", want: "1 2"},
	{query: "ID > 0" + strings.Repeat(" EXCEPT ID > 1", maxConditions-1), want: "1"},
}

func TestReading(t *testing.T) {
	t.Parallel()
	onBoth(t, "", func(t *testing.T, s *Store) {
		shops := classOf(t, s, remote(), "Shops")
		t.Run("queries", func(t *testing.T) {
			for _, q := range queries {
				want(t, fmt.Sprintf("%.60s", q.query), keys(t, shops, q.query, "", q.params...), q.want)
			}
			literal := remote()
			literal.Literal = true
			want(t, "a stranger's @", keys(t, classOf(t, s, literal, "Shops"), "name = :1 OR name = :2 OR name = é@", "", "@", "A@B"), "1 4")
		})
		t.Run("order and slices", func(t *testing.T) {
			want(t, "two criteria", keys(t, shops, "ID < 7", "total DESC, name"), "2 3 5 6 1 4")
			want(t, "through relations", keys(t, shops, "ID < 5", "owner.boss.name desc,total"), "3 2 4 1")
			want(t, "SQL", keys(t, shops, "", "name; DROP"), "error 1810")
			want(t, "by many values", keys(t, shops, "", "owner.shops.name"), "error 1810")
			all, _ := shops.All()
			within, err := all.Slice(1, 5).Slice(1, 9).Query("total = 5", nil)
			rig.Check(t, err)
			want(t, "a query within slices", keysOf(t, within), "5 6")
			count, err := all.Slice(6, 5).Count(t.Context())
			rig.Check(t, err)
			want(t, "count", count, 2)
		})
		t.Run("what may not be read cannot be reached", func(t *testing.T) {
			const absent, closed = "error 1500", "error 1607"
			for path, code := range map[string]string{
				"notes": absent, "NOTES": absent, "owner.shops.notes": absent, "spyID": absent, "spy.ID": absent, "owner.shops_spyID.ID": absent,
				"secret.code": absent, "owner.salary": closed, "owner.boss.salary": closed, "vault.ID": closed,
			} {
				want(t, "filter on "+path, keys(t, shops, path+" = 1", ""), code)
				_, err := shops.Shape(path)
				want(t, "showing "+path, codeOf(err), code)
				if !strings.HasPrefix(path, "owner.shops") {
					want(t, "order by "+path, keys(t, shops, "", path), code)
				}
			}
			want(t, "with the privilege", keys(t, classOf(t, s, remote("boss"), "Shops"), "owner.salary = 10", ""), "1")
			hook := classOf(t, s, Viewer{Held: remote().Held}, "shops")
			want(t, "a hook and what is hidden", keys(t, hook, "notes = hush", ""), "1")
			want(t, "a hook and roles.json", keys(t, hook, "owner.salary = 10", ""), closed)
			catalog := fmt.Sprint(shops.view.Catalog())
			for _, name := range []string{"notes", "spy", "Secrets", "Vaults", "Pairs"} {
				want(t, name+" in the catalog", strings.Contains(catalog, name), false)
			}
		})
		t.Run("document", func(t *testing.T) {
			e, err := shops.Get(t.Context(), "1")
			rig.Check(t, err)
			shape, err := shops.Shape("*, owner.name, owner.people")
			rig.Check(t, err)
			var out strings.Builder
			rig.Check(t, NewDocument(t.Context(), &out).Entity(e, shape).Close())
			want(t, "entity", regexp.MustCompile(`"__TIMESTAMP":"[^"]+Z","__STAMP":\d+,`).ReplaceAllString(out.String(), ""),
				`{"__entityModel":"Shops","__DATACLASS":"Shops","uri":"/rest/Shops(1)","__KEY":"1","ID":1,"name":"Éclair","total":1.5,"open":true,`+
					`"since":"2020-01-31","seen":"2020-01-31T10:00:00.000Z","logo":null,"owner_id":1,"secret_id":null,"vaultID":null,`+
					`"owner":{"__KEY":"1","name":"north","people":{"__deferred":{"uri":"/rest/People(1)/people?$expand=people"}}}}`)
			for _, key := range []any{"9", "x", "1 OR 1=1", 1e30, nil} {
				_, err := shops.Get(t.Context(), key)
				want(t, fmt.Sprint("key ", key), codeOf(err), "error 1542")
			}
		})
	})
}

// heapWatcher notes the largest live heap at every so many writes.
type heapWatcher struct {
	writes  int
	tail    string
	largest uint64
}

func (h *heapWatcher) Write(data []byte) (int, error) {
	if h.writes++; h.writes%100 == 1 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		h.largest = max(h.largest, stats.HeapAlloc)
	}
	h.tail = h.tail[max(0, len(h.tail)-100):] + string(data[max(0, len(data)-100):])
	return len(data), nil
}

var rows = flag.Int64("rows", 20_000, "the size of the table that is paged")

func TestALargePageTakesConstantMemory(t *testing.T) {
	fill := fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO "People" ("name") SELECT i || '%s' FROM n;`, *rows-2, strings.Repeat("x", 200))
	onBoth(t, fill, func(t *testing.T, s *Store) {
		people := classOf(t, s, remote(), "People")
		all, _ := people.All()
		shape, err := people.Shape("name")
		rig.Check(t, err)
		var before, during heapWatcher
		rig.Check(t, NewDocument(t.Context(), &before).Page(all, *rows-1, DefaultPage, shape).Close())
		rig.Check(t, NewDocument(t.Context(), &during).Page(all, 0, *rows, shape).Close())
		want(t, "the last page", strings.HasSuffix(before.tail, `"__SENT":1}`), true)
		want(t, "the whole table", strings.HasSuffix(during.tail, fmt.Sprintf(`"__SENT":%d}`, *rows)), true)
		t.Logf("live heap: %d KB for one row, at most %d KB for %d", before.largest>>10, during.largest>>10, *rows)
		want(t, "grew by under 2 MB", during.largest < before.largest+2<<20, true)
	})
}

// FuzzQuery holds that a query is either refused in words or run, and never tells a hidden value.
func FuzzQuery(f *testing.F) {
	for _, q := range queries {
		f.Add(q.query, "a@'", "name")
	}
	stores := []*Store{openSQLite(f, ""), openSQLite(f, `UPDATE "Shops" SET "notes" = "ID", "spyID" = 1; UPDATE "People" SET "salary" = -"salary";`)}
	f.Fuzz(func(t *testing.T, query, param, order string) {
		first, second := keys(t, classOf(t, stores[0], remote(), "Shops"), query, order, param), keys(t, classOf(t, stores[1], remote(), "Shops"), query, order, param)
		if first != second || strings.Contains(first, "SQLite") || first == "error 0" {
			t.Fatalf("got %q and, with other hidden values, %q", first, second)
		}
	})
}

func TestColumnsWithoutATypeMatchNumbers(t *testing.T) {
	t.Parallel()
	s := openSQLite(t, `CREATE TABLE Notes (id PRIMARY KEY, authorID REFERENCES People); INSERT INTO Notes VALUES (1, 2), ('2', 1), ('x', 2), (0, NULL);`)
	viewer := remote()
	viewer.Remote = false
	notes := classOf(t, s, viewer, "Notes")
	for query, wanted := range map[string]string{"id === 1": "1", "id === 2": "2", "id === 01": "", "id === x": "x", "id = 1": "1", "authorID === 1": "2"} {
		want(t, query, keys(t, notes, query, ""), wanted)
	}
	want(t, "in a list", keys(t, notes, "id IN :1", "id", []any{"1", "2"}), "1 2")
	note, err := notes.Get(t.Context(), "1")
	rig.Check(t, err)
	author, err := note.Value(t.Context(), "author")
	rig.Check(t, err)
	written, err := author.(*Entity).Related("notes")
	rig.Check(t, err)
	want(t, "the author's notes", keysOf(t, written), "1 x")
}
