package datastore

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestWriting(t *testing.T) {
	t.Parallel()
	onBoth(t, "", func(t *testing.T, s *Store) {
		ctx, shops := t.Context(), classOf(t, s, remote(), "Shops")
		get := func(class Class, key any) *Entity {
			e, err := class.Get(ctx, key)
			rig.Check(t, err)
			return e
		}
		t.Run("every kind of value comes back", func(t *testing.T) {
			e := shops.New()
			for name, value := range map[string]any{
				"name": `'); "\ % @ 茶`, "total": 0.1, "open": false, "since": "2!3!2024", "seen": "2024-03-02T01:02:03.5-01:00", "logo": "AP8=",
				"owner": get(classOf(t, s, remote(), "People"), 2.0),
			} {
				rig.Check(t, e.Set(name, value))
			}
			rig.Check(t, e.Save(ctx))
			want(t, "stored", copyOf(t, get(shops, e.Key())), `{"ID":9,"name":"'); \"\\ % @ 茶","total":0.1,"open":false,"since":"2024-03-02",`+
				`"seen":"2024-03-02T02:02:03.500Z","logo":"AP8=","owner_id":2,"secret_id":null,"vaultID":null}`)
			want(t, "stamp", get(shops, e.Key()).Stamp(), e.Stamp())
			rig.Check(t, e.Drop(ctx))
			want(t, "dropped twice", codeOf(e.Drop(ctx)), "error 1542")
		})
		t.Run("one of racing updates wins", func(t *testing.T) {
			var racers sync.WaitGroup
			var won atomic.Int32
			stamp := get(shops, "1").Stamp()
			for i := range 12 {
				e := get(classOf(t, s, remote(), "Shops"), "1")
				e.Expect(stamp)
				rig.Check(t, e.Set("name", fmt.Sprint("racer ", i)))
				racers.Go(func() {
					if err := e.Save(ctx); err == nil {
						won.Add(1)
					} else {
						want(t, "a loser", codeOf(err), "error 1263")
					}
				})
			}
			racers.Wait()
			want(t, "winners", won.Load(), 1)
		})
		t.Run("a batch is all or nothing", func(t *testing.T) {
			good, bad := shops.New(), shops.New()
			rig.Check(t, cmp.Or(good.Set("name", "good"), bad.Set("owner_id", "77")))
			want(t, "the batch", shops.view.Save(ctx, good, bad).Error(), "The database refused the request: "+notRelated)
			want(t, "stored", keys(t, shops, "name = good", ""), "")
		})
		t.Run("rules bind", func(t *testing.T) {
			for _, c := range []struct {
				held, attribute string
				value           any
				want            string
			}{
				{"", "name", "west", "error 1558"},
				{"clerk", "salary", "20", "error 1608"},
				{"clerk", "boss", nil, "error 1608"},
				{"clerk", "ID", "7", "error 1046"},
				{"clerk", "name", "north", "error 1046"},
				{"clerk", "name", "a\x00", "error 1280"},
				{"clerk", "name", "west", "<nil>"},
				{"boss", "boss", nil, "<nil>"},
			} {
				e := get(classOf(t, s, remote(c.held), "People"), "2")
				err := e.Set(c.attribute, c.value)
				if err == nil {
					err = e.Save(ctx)
				}
				want(t, fmt.Sprint(c), codeOf(err), c.want)
			}
			clerk := classOf(t, s, remote("clerk"), "People")
			want(t, "create", codeOf(clerk.New().Save(ctx)), "error 1559")
			want(t, "drop", codeOf(get(clerk, "2").Drop(ctx)), "error 1560")
			want(t, "a hidden attribute", codeOf(shops.New().Set("notes", "x")), "error 1500")
		})
		t.Run("a selection is dropped", func(t *testing.T) {
			all, _ := shops.All()
			cheap, err := all.Query("total <= 5", nil)
			rig.Check(t, err)
			rig.Check(t, cheap.Slice(1, 2).Drop(ctx))
			want(t, "left", keysOf(t, all), "1 2 3 4 7 8")
		})
	})
}

func TestPostgresTypes(t *testing.T) {
	t.Parallel()
	const key = "123e4567-e89b-12d3-a456-426614174000"
	s := openPostgres(t, `CREATE TYPE mood AS ENUM ('Calm'); CREATE TABLE Things (id uuid PRIMARY KEY, mood mood, extra jsonb, small smallint)`)
	things := classOf(t, s, Viewer{Held: remote().Held}, "Things")
	e := things.New()
	rig.Check(t, cmp.Or(e.Set("id", key), e.Set("mood", "Calm"), e.Set("extra", `{"a":1}`), e.Save(t.Context())))
	want(t, "query", keys(t, things, "mood = calm and id begin 123E and mood !== angry", "extra"), key)
	_, err := things.Get(t.Context(), "not a uuid")
	want(t, "a malformed key", codeOf(err), "error 1542")
	want(t, "out of range", codeOf(cmp.Or(e.Set("small", "99999"), e.Save(t.Context()))), "error 1046")
}

func TestSettingsThatFitNothingStopTheStart(t *testing.T) {
	t.Parallel()
	for line, problem := range map[string]string{
		"expose = ['Shop']":     `seatgate.toml:4: datastore.expose: the database has no table "Shop"`,
		"expose = ['Pairs']":    "primary key of one column",
		"hide = ['Shops.note']": `seatgate.toml:4: datastore.hide: Shops has no column "note"`,
		"hide = ['Shops.ID']":   "is the key",
	} {
		if _, err := open(t, onSQLite+"\n"+line, sqliteTables); !strings.Contains(fmt.Sprint(err), problem) {
			t.Errorf("%s: got %v, want %s", line, err, problem)
		}
	}
	if _, err := open(t, onSQLite, "CREATE TABEL x"); !strings.HasPrefix(fmt.Sprint(err), "schema.sql:1: ") {
		t.Errorf("a broken schema: got %v", err)
	}
}

func TestNoDigitIsLost(t *testing.T) {
	t.Parallel()
	onBoth(t, `CREATE TABLE "Long" ("key" NUMERIC(20) PRIMARY KEY, "at" TIMESTAMP);
		INSERT INTO "Long" VALUES (9007199254740992, NULL), (9007199254740993, '2020-01-31 10:00:00.123456');`, func(t *testing.T, s *Store) {
		long := classOf(t, s, Viewer{Held: remote().Held}, "Long")
		e, err := long.Get(t.Context(), "9007199254740993")
		rig.Check(t, err)
		want(t, "entity", copyOf(t, e), `{"key":9007199254740993,"at":"2020-01-31T10:00:00.123456Z"}`)
		want(t, "by its own time", keys(t, long, "at = 2020-01-31T10:00:00.123456Z", ""), "9007199254740993")
	})
	for written, parsed := range map[string]any{"30.50": 30.5, "1e+20": 1e20, "12345678901234567.89": json.Number("12345678901234567.89"), "0x10": nil, "Inf": nil} {
		want(t, written, parseNumber(written), parsed)
	}
}
