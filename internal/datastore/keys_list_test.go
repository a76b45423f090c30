package datastore

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func storedKeys(t testing.TB, class Class, order string) []StoredKey {
	t.Helper()
	all, err := class.All()
	rig.Check(t, err)
	sorted, err := all.OrderBy(order)
	rig.Check(t, err)
	keys, err := sorted.Keys(t.Context())
	rig.Check(t, err)
	return keys
}

func TestASelectionOfListedKeys(t *testing.T) {
	t.Parallel()
	onBoth(t, "", func(t *testing.T, s *Store) {
		shops := classOf(t, s, remote(), "Shops")
		k := storedKeys(t, shops, "ID")
		listed, err := shops.WithKeys([]StoredKey{k[4], k[1], "i99", k[4], k[0], k[2]})
		rig.Check(t, err)
		want(t, "the order", keysOf(t, listed), "5 2 1 3")
		count, err := listed.Count(t.Context())
		rig.Check(t, err)
		want(t, "the count", count, 4)
		filtered, err := listed.Slice(0, 3).Query("total < 25", nil)
		rig.Check(t, err)
		want(t, "a filter on a slice", keysOf(t, filtered), "5 1")
		sorted, err := listed.OrderBy("total desc")
		rig.Check(t, err)
		want(t, "another order", keysOf(t, sorted), "2 3 5 1")
		owners, _, err := listed.Slice(0, 2).Related("owner")
		rig.Check(t, err)
		want(t, "a relation", keysOf(t, owners), "2")
		none, err := shops.WithKeys(nil)
		rig.Check(t, err)
		want(t, "no keys", keysOf(t, none), "")

		rig.Check(t, listed.Drop(t.Context()))
		want(t, "what a drop leaves", keys(t, shops, "", ""), "4 6 7 8")
	})
}

func TestListedKeysKeepTheirSQLiteType(t *testing.T) {
	t.Parallel()
	s := openSQLite(t, `CREATE TABLE Loose (id PRIMARY KEY, n INTEGER);
		INSERT INTO Loose VALUES (1, 1), ('1', 2), (x'31', 3), (0.1 + 0.2, 4), ('a"\', 5), (char(10), 6), (CAST(x'ff' AS TEXT), 7), ('', 8), (NULL, 9);`)
	loose := classOf(t, s, Viewer{Held: remote().Held}, "Loose")
	keys := storedKeys(t, loose, "n")
	want(t, "the keys", len(keys), 8)
	for _, key := range keys {
		listed, err := loose.WithKeys([]StoredKey{key})
		rig.Check(t, err)
		found, err := listed.Keys(t.Context())
		rig.Check(t, err)
		want(t, fmt.Sprintf("%q finds its row alone, not %q", key, found), slices.Equal(found, []StoredKey{key}), true)
	}
}

func manyRows(count int) string {
	return fmt.Sprintf(`INSERT INTO "Vaults" WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) SELECT i FROM n;`, count)
}

func TestTooManyKeysAreRefused(t *testing.T) {
	t.Parallel()
	all, err := classOf(t, openPostgres(t, manyRows(MaxKeys+1)), remote("boss"), "Vaults").All()
	rig.Check(t, err)
	_, err = all.Keys(t.Context())
	want(t, "the refusal", strings.Contains(fmt.Sprint(err), "over the limit of 100000 keys"), true)
}

func BenchmarkListOf50000Keys(b *testing.B) {
	for name, open := range map[string]func(testing.TB, string) *Store{"SQLite": openSQLite, "PostgreSQL": openPostgres} {
		b.Run(name, func(b *testing.B) {
			vaults := classOf(b, open(b, manyRows(50_000)), remote("boss"), "Vaults")
			keys := storedKeys(b, vaults, "ID desc")
			for b.Loop() {
				listed, err := vaults.WithKeys(keys)
				rig.Check(b, err)
				found, err := listed.Keys(b.Context())
				rig.Check(b, err)
				want(b, "the same keys", slices.Equal(found, keys), true)
			}
		})
	}
}
