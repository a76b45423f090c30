package datastore

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// checkKeys makes each type the key of a table that refers to itself: the second row to the first.
func (s *samples) checkKeys(t *testing.T) {
	var script strings.Builder
	for _, i := range s.orderedColumns() {
		sample := s.types[i]
		if sample.declared == "deep_feeling" { // PostgreSQL cannot check a foreign key between domains over an enum.
			sample.declared = "mood"
		}
		first, second := sample.sql(sample.list()[0]), sample.sql(sample.list()[1])
		fmt.Fprintf(&script, `CREATE TABLE k%[1]d (id %[2]s PRIMARY KEY, n integer, up_id %[2]s REFERENCES k%[1]d);
			INSERT INTO k%[1]d VALUES (%[3]s, 1, NULL), (%[4]s, 2, %[3]s);`, i, sample.declared, first, second)
	}
	_, err := s.plain.ExecContext(t.Context(), script.String())
	rig.Check(t, err)
	store := s.class.view.store
	_, err = store.loadSchema(t.Context())
	rig.Check(t, err)

	for _, i := range s.orderedColumns() {
		sample := s.types[i]
		t.Run(sample.declared, func(t *testing.T) {
			checkKey(t, classOf(t, store, Viewer{Held: remote().Held}, fmt.Sprint("k", i)), sample.given(sample.list()[1]))
		})
	}
}

func checkKey(t *testing.T, class Class, secondKey string) {
	ctx := t.Context()
	second, err := class.Get(ctx, secondKey)
	rig.Check(t, err)
	shown, err := class.Get(ctx, keyText(second.Key()))
	rig.Check(t, err)
	want(t, "the stamp of the entity that the shown key finds", shown.Stamp(), second.Stamp())

	up, err := second.Related("up")
	rig.Check(t, err)
	first, err := up.First(ctx)
	rig.Check(t, err)
	if first == nil {
		t.Fatal("the relation leads nowhere")
	}
	down, err := first.Related(class.table)
	rig.Check(t, err)
	want(t, "the way back", keysOf(t, down), fmt.Sprint(second.Key()))
	want(t, "a filter through the relation", keys(t, class, "up.n = 1", ""), fmt.Sprint(second.Key()))
	want(t, "an order through the relation", keys(t, class, "", "up.n desc"), fmt.Sprint(second.Key())+" "+fmt.Sprint(first.Key()))

	listed, err := class.WithKeys([]StoredKey{second.StoredKey(), first.StoredKey()})
	rig.Check(t, err)
	want(t, "a list of keys", keysOf(t, listed), fmt.Sprint(second.Key())+" "+fmt.Sprint(first.Key()))

	rig.Check(t, second.Set("n", "3"))
	rig.Check(t, second.Set("up", first))
	rig.Check(t, second.Save(ctx))
	want(t, "what was updated", keys(t, class, "n = 3 AND up.n = 1", ""), fmt.Sprint(second.Key()))
	want(t, "a drop with the old stamp", codeOf(shown.Drop(ctx)), "error 1263")
	rig.Check(t, down.Slice(0, 1).Drop(ctx))
	want(t, "what is left", keys(t, class, "", ""), fmt.Sprint(first.Key()))
}

func TestSQLiteRowsWhoseKeysLookAlikeStayApart(t *testing.T) {
	t.Parallel()
	s := openSQLite(t, `
		CREATE TABLE Loose (id PRIMARY KEY, n INTEGER);
		INSERT INTO Loose VALUES (1, 1), ('1', 2);
		CREATE TABLE Times (id DATETIME PRIMARY KEY, n INTEGER);
		INSERT INTO Times VALUES ('2020-01-02T10:00:00Z', 1), ('2020-01-02 10:00:00', 2);`)
	for table, key := range map[string]string{"Loose": "1", "Times": "2020-01-02T10:00:00.000Z"} {
		class := classOf(t, s, Viewer{Held: remote().Held}, table)
		_, err := class.Get(t.Context(), key)
		want(t, table+": the shared key is refused", strings.HasPrefix(fmt.Sprint(err), "Several entities"), true)

		all, err := class.All()
		rig.Check(t, err)
		ones, err := all.Query("n = 1", nil)
		rig.Check(t, err)
		one, err := ones.First(t.Context())
		rig.Check(t, err)
		rig.Check(t, one.Set("n", "7"))
		rig.Check(t, one.Save(t.Context()))
		rig.Check(t, one.Drop(t.Context()))
		want(t, table+": the other row", keys(t, class, "n = 2", ""), key)
	}
}

func TestSQLiteRelationsFollowTheirForeignKey(t *testing.T) {
	t.Parallel()
	s := openSQLite(t, `
		CREATE TABLE Tags (id TEXT COLLATE NOCASE PRIMARY KEY, n INTEGER);
		CREATE TABLE Posts (id INTEGER PRIMARY KEY, tag_id TEXT REFERENCES Tags, author_id REFERENCES People);
		INSERT INTO Tags VALUES ('Go', 1);
		INSERT INTO Posts VALUES (1, 'GO', '2'), (2, 'Go', 2), (3, NULL, 1);`)
	hook := Viewer{Held: remote().Held}
	posts := classOf(t, s, hook, "Posts")
	want(t, "through a key that ignores case", keys(t, posts, "tag.n = 1", ""), "1 2")
	want(t, "a number kept as text", keys(t, posts, "author_id = 2", ""), "1 2")
	for table, key := range map[string]string{"Tags": "go", "People": "2"} {
		e, err := classOf(t, s, hook, table).Get(t.Context(), key)
		rig.Check(t, err)
		related, err := e.Related("posts")
		rig.Check(t, err)
		want(t, "the posts of "+table, keysOf(t, related), "1 2")
	}
}

func TestSQLiteValuesAreComparedAsTheyAreShown(t *testing.T) {
	t.Parallel()
	s := openSQLite(t, `CREATE TABLE Imported (id INTEGER PRIMARY KEY, total INTEGER, at DATETIME);
		INSERT INTO Imported VALUES (1, '', '2020-01-02 11:00:00 +0100 CET m=+0.5'), (2, 30, 1577959200000), (3, 'n/a', 'soon'), (4, 20.5, NULL);`)
	imported := classOf(t, s, Viewer{Held: remote().Held}, "Imported")
	want(t, "text is no amount", keys(t, imported, "total > 20 OR total < 20", ""), "2 4")
	want(t, "a fraction among integers", keys(t, imported, "total = 20.5", ""), "4")
	want(t, "times of Go and Java programs", keys(t, imported, "at = 2020-01-02T10:00:00Z", ""), "1 2")
	want(t, "text is no time", keys(t, imported, "at > 2000-01-01", ""), "1 2")
}

func TestValuesThatAPostgresTypeCannotHold(t *testing.T) {
	t.Parallel()
	s := openPostgres(t, postgresOwnTypes+`
		CREATE TABLE things (id deep_feeling PRIMARY KEY, price money, token uuid, address inet, search tsquery, big bigint, code char(2), extra json);
		INSERT INTO things VALUES ('sad', 12.50, NULL, NULL, NULL, 9007199254740993, 'ab', '{"a": "Needle"}'), ('Calm', 100, NULL, NULL, NULL, 1, NULL, NULL),
			('happy', 5000, NULL, NULL, NULL, 2, NULL, NULL);`)
	things := classOf(t, s, Viewer{Held: remote().Held}, "things")
	for query, wanted := range map[string]string{
		"price = '$5,000.00'":      "happy",
		"price = 12.501":           "",
		"price < 12.504":           "error 1280",
		"price < 1.251e1":          "sad",
		"token = nonsense":         "",
		"token > nonsense":         "error 1280",
		"address != nonsense":      "error 1046",
		"search != 'a b &'":        "error 1046",
		"id = CALM":                "Calm",
		"id != angry":              "sad Calm happy",
		"id < angry":               "error 1046",
		"big > 9007199254740992.5": "sad",
		"big < 1e30 and big = 1.0": "Calm",
		"code === abc":             "",
		"extra = @needle@":         "sad",
	} {
		want(t, query, keys(t, things, query, ""), wanted)
	}

	all, err := things.All()
	rig.Check(t, err)
	cheap, err := all.Filter("price < 20", nil)
	rig.Check(t, err)
	rig.Check(t, cheap.Slice(0, 9).Drop(t.Context()))
	want(t, "after deleting what costs under 20", keysOf(t, all), "Calm happy")
	calm, err := things.Get(t.Context(), "Calm")
	rig.Check(t, err)
	rig.Check(t, calm.Drop(t.Context()))
}

// A German amount is written 12,50 and an Icelandic one has no decimals.
func TestMoneyInOtherLocales(t *testing.T) {
	locales, err := os.MkdirTemp("", "seatgate-locales-")
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, os.RemoveAll(locales)) })
	rig.Check(t, os.Chmod(locales, 0o755)) // The server may run as another user.
	amounts := map[string]string{"de_DE": "12.5", "is_IS": "12"}
	for locale := range amounts {
		out, err := exec.Command("localedef", "-i", locale, "-f", "ISO-8859-15", filepath.Join(locales, locale)).CombinedOutput()
		if err != nil {
			t.Skipf("the locale %s cannot be built: %v\n%s", locale, err, out)
		}
	}
	t.Setenv("LOCPATH", locales)
	server := rig.StartPostgres(t)
	for locale, amount := range amounts {
		rig.Check(t, server.Exec(fmt.Sprintf(`ALTER DATABASE postgres SET lc_monetary = '%[1]s'; SET lc_monetary = '%[1]s';
			CREATE TABLE %[1]s (id integer PRIMARY KEY, price money); INSERT INTO %[1]s VALUES (1, %[2]s), (2, 100), (3, 5000)`, locale, amount)))
		s, err := open(t, "url = '"+server.URL+"'", "")
		rig.Check(t, err)
		prices := classOf(t, s, Viewer{Held: remote().Held}, locale)
		want(t, locale+": filters", keys(t, prices, "price = "+amount+" OR price > 100", "price desc"), "3 1")
		e, err := prices.Get(t.Context(), "2")
		rig.Check(t, err)
		rig.Check(t, e.Set("price", amount))
		rig.Check(t, e.Save(t.Context()))
		want(t, locale+": equals what SQL stored", keys(t, prices, "price = "+amount, ""), "1 2")
		var shown struct{ Price string }
		rig.Check(t, json.Unmarshal([]byte(copyOf(t, e)), &shown))
		want(t, locale+": found by the text that it is shown as", keys(t, prices, "price = '"+shown.Price+"'", ""), "1 2")
	}
}
