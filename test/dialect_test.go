package test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	clubTables = `
CREATE TABLE "Teams" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "count" INTEGER, "kit" JSON);
CREATE TABLE "Members" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "city" VARCHAR(40), "fee" INTEGER, "joined" DATE, "info" JSONB,
	"private" JSON, "pin" INTEGER, "teamID" INTEGER REFERENCES "Teams");
CREATE TABLE "Notes" ("ID" INTEGER PRIMARY KEY, "day" DATE, "body" JSON, "title" TEXT, "teamID" INTEGER REFERENCES "Teams");
INSERT INTO "Teams" VALUES (1, 'Émeraude', 3, '{"color": "Vert"}'), (2, 'Rubis', 1, NULL);
INSERT INTO "Members" VALUES
	(1, 'Zoë', 'Łódź', 10, '2020-01-31', '{"age": 9, "car": {"make": "Škoda"}, "pets": [{"kind": "cat"}, {"kind": "dog"}], "ok": true}', '{"a": 1}', 11, 1),
	(2, 'ZOE', 'lodz', 20, NULL, '{"age": 10, "pets": [{"kind": "dog"}], "tags": ["a", 2, true], "ok": false}', NULL, 22, 1),
	(3, 'Émile', 'Gießen', 60, '2021-06-01', '{"age": "old", "car": null, "pets": 3}', NULL, 33, 2),
	(4, 'z@e', 'がく', NULL, NULL, NULL, NULL, 44, NULL),
	(5, 'Fay', NULL, NULL, NULL, 'null', NULL, 55, NULL);`
	clubExposure = "expose = ['Members', 'Teams', 'Notes']\nhide = ['Members.pin']\n"
	clubRoles    = `{"forceLogin": true, "privileges": [{"privilege": "member"}, {"privilege": "board"}, {"privilege": "scout"}], "permissions": {"allowed": [
	{"applyTo": "Members.private", "type": "attribute", "read": ["board"]},
	{"applyTo": "Notes.title", "type": "attribute", "create": ["board"], "update": ["board"]}]}}`
	clubHooks = `
function authentify(query, value) {
	if (query) return ds.Members.query(query, value).ID
	Session.setPrivileges("member")
}
const dataClasses = { Members: { restrict() { if (Session.hasPrivilege("scout")) return this.query("ID != 3") } } }
const exposed = { run(code) { try { return eval(code) } catch (e) { return "threw: " + e.message } } }`
)

// club is a session on a node that serves clubTables.
type club struct {
	*testing.T
	node   *rig.Node
	cookie string
}

func startClub(t *testing.T, settings string) club {
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: map[string]string{
		"seatgate.toml": "[datastore]\n" + clubExposure + settings, "schema.sql": clubTables, "roles.json": clubRoles, "hooks.js": clubHooks,
	}}).Node(0)
	return club{t, n, n.Do("POST", authentify, "", "").Want(t, 200).Cookie}
}

func TestTheQueryLanguageOnBothDatabases(t *testing.T) {
	t.Parallel()
	check := func(t *testing.T, database string) {
		released, fourD := startClub(t, database), startClub(t, database+"dialect = '4d'")
		released.checkWithoutDialect()
		for _, c := range []club{released, fourD} {
			c.checkQueryForms()
			c.checkSelections()
		}
		fourD.checkText()
		fourD.checkProperties()
		fourD.checkWrites()
	}
	t.Run("SQLite", func(t *testing.T) {
		t.Parallel()
		check(t, "url = 'sqlite-data:club.db'\nschema = 'schema.sql'\n")
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		t.Parallel()
		db := rig.StartPostgres(t)
		rig.Check(t, db.Exec(clubTables+`CREATE ROLE plain LOGIN; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO plain`))
		check(t, "url = '"+strings.Replace(db.URL, "test@", "plain@", 1)+"'\n")
	})
}

// finds takes the keys that each filter selects, in order.
func (c club) finds(filters map[string]string) {
	c.Helper()
	for filter, want := range filters {
		reply := c.node.Do("GET", "/rest/Members"+query("$filter", filter), c.cookie, "")
		var page struct {
			Entities []struct {
				Key string `json:"__KEY"`
			} `json:"__ENTITIES"`
		}
		rig.Check(c, json.Unmarshal([]byte(reply.Body), &page))
		var keys []string
		for _, e := range page.Entities {
			keys = append(keys, e.Key)
		}
		if got := strings.Join(keys, " "); got != want || reply.Status != 200 {
			c.Errorf("%s: got %d with keys %q, want %q: %.200s", filter, reply.Status, got, want, reply.Body)
		}
	}
}

// refuses takes a part of the 400 that each filter gets.
func (c club) refuses(filters map[string]string) {
	c.Helper()
	for filter, cause := range filters {
		c.node.Do("GET", "/rest/Members"+query("$filter", filter), c.cookie, "").Want(c, 400, cause)
	}
}

// gives takes the JSON that each piece of code returns from a hook.
func (c club) gives(results map[string]string) {
	c.Helper()
	for code, want := range results {
		got := strings.TrimSpace(c.node.Call(c.cookie, "run", code).Body)
		if got != `{"result":`+want+`}` {
			c.Errorf("%s: got %s, want %s", code, got, want)
		}
	}
}

// throws takes a part of the message that each piece of code throws.
func (c club) throws(causes map[string]string) {
	c.Helper()
	for code, cause := range causes {
		c.node.Call(c.cookie, "run", code).Want(c, 200, "threw: ", cause)
	}
}

func (c club) checkWithoutDialect() {
	c.finds(map[string]string{`name = zoe`: "2", `name === zoe`: "", `name in ["zoe", "z@e"]`: "4"})
	c.refuses(map[string]string{`info.age = 9`: "not a relation"})
	c.gives(map[string]string{`typeof ds.Teams.get(1).kit`: `"string"`, `ds.Members.all().distinct("city").length`: `4`})
}

func (c club) checkQueryForms() {
	c.finds(map[string]string{
		`'ID = 1' or 'ID = 3'`:   "1 3",
		`"'ID = 1' or 'ID = 3'"`: "1 3",
		`'ID = 1' or ID = 3`:     "1 3",
		`'name = 'Fay''`:         "5",
		`'name begin 'or''`:      "",
		`('name = "Fay"' or 'name = "Émile"') and 'joined > "2020-01-01"'`: "3",
		`'ID = 1 or ID = 2' and 'ID > 1'`:                                  "2",
		`'name = "x\u0022 or ID > \u00220"' or 'ID = 2'`:                   "2",

		`joined = 0!0!0`:                       "2 4 5",
		`joined != "!!0000-00-00!!"`:           "1 3",
		`joined > 0!0!0`:                       "1 3",
		`joined >= 0!0!0`:                      "1 2 3 4 5",
		`joined < 0!0!0`:                       "",
		`joined in ["0!0!0", "31!1!2020"]`:     "1 2 4 5",
		`ID < 5 ORDER BY team.ID, fee desc`:    "4 2 1 3",
		`fee > 0 order by joined desc, ID asc`: "3 1 2",
	})
	c.refuses(map[string]string{
		`'ID = 1' or 'ID = '`:    "a value",
		`ID > 0 order by`:        "to sort by",
		`ID > 0 order by pin`:    "1500",
		`'pin = 11' or 'ID = 0'`: "1500",
		`fee = 0!0!0`:            "1280",
		`ID in [1`:               "a list",
		strings.Repeat(`'ID = 1' or `, 200) + `'ID = 1'`: "200 conditions",
	})
	c.gives(map[string]string{`ds.Members.query("fee > :1 order by fee desc", 10).ID`: `[3,2]`})
	c.throws(map[string]string{`ds.Members.query("ID > 0 order by private")`: "No permission"})
}

func (c club) checkText() {
	c.finds(map[string]string{
		`name = zoe`: "1 2", `name === zOé`: "1 2", `name IS "zoe\u0308"`: "1 2", `name !== zoe`: "3 4 5",
		`name = z@e`: "1 2 4", `name === Z@E`: "4", `name begin em`: "3", `name < f`: "3",
		`city = LODZ`: "1 2", `city = giessen`: "3", `city begin か`: "", `city begin が`: "4", `team.name = emeraude`: "1 2",
		`name in ["EMILE", "f@"]`: "3 5", `name in []`: "", `ID in [2, 4]`: "2 4",
		`ID != 4 order by name`: "3 5 1 2",
	})
	c.refuses(map[string]string{`name in [` + strings.Repeat(`"a@",`, 200) + `"b@"]`: "200 conditions"})
	c.gives(map[string]string{
		`ds.Members.query("name in :1", ["@"]).length`:                  `5`,
		`ds.Members.all().distinct("city").length`:                      `3`,
		`ds.Members.all().distinct("city", {diacritical: true}).length`: `4`,
	})
	for args, want := range map[string]string{
		`["name = :1", "@"]`: `[]`, `["name in :1", ["@", "Z@E"]]`: `[4]`, `["name === :1", "zoé"]`: `[1,2]`,
		`["info.car.make = :1", "@"]`: `[]`, `["info.car.make in :1", ["@"]]`: `[]`, `["info.car.make != :1", null]`: `[]`,
	} {
		c.node.Do("POST", authentify, "", args).Want(c, 200, `{"result":`+want+`}`)
	}
	c.node.Do("POST", authentify, "", `["joined = :1", "0!0!0"]`).Want(c, 500)
}

func (c club) checkProperties() {
	c.finds(map[string]string{
		`info.age > 9`: "2", `info.age = 9.0`: "1", `info.age = "9"`: "", `info.age = OLD`: "3", `info.age != 9`: "2 3 4 5",
		`info.car.make = sko@`: "1", `info.ok = true`: "1", `info.ok = false`: "2", `info.age in [9, "o@"]`: "1 3",
		`info.car = null`: "2 3 4 5", `info = null`: "4 5", `team.kit.color = vert`: "1 2",
		`info.pets[].kind = dog`: "1 2", `info.pets[].kind != cat`: "2 3 4 5",
		`info.tags[] = A and info.tags[] = 2 and info.tags[] = true`: "2",
		`ID < 5 order by info.age`:                                   "4 1 2 3", `ID < 5 order by info.age desc`: "3 2 1 4", `ID < 4 order by team.kit.color`: "3 1 2",
	})
	c.refuses(map[string]string{
		`info = 1`: "only with null", `info.pets[a].kind = cat`: "may end in []", `name[] = a`: "needs an object",
		`ID > 0 order by info`: "one value", `ID > 0 order by info.a'b`: "not a property",
	})
	c.node.Do("GET", "/rest/Members"+query("$filter", "private.a = 1"), c.cookie, "").Want(c, 401)
	c.node.Do("GET", "/rest/Teams(1)", c.cookie, "").Want(c, 200, `"kit":{"color":"Vert"}`)
	c.node.Do("GET", "/rest/$catalog/Teams", c.cookie, "").Want(c, 200, `"type":"object"`)
	c.gives(map[string]string{
		`[ds.Members.get(1).info.car, ds.Members.get(5).info]`:                                `[{"make":"Škoda"},null]`,
		`["count", "sum", "average", "min", "max"].map(f => ds.Members.all()[f]("info.age"))`: `[3,19,9.5,9,"old"]`,
		`["info.age", "info.ok", "team.kit.color"].map(p => ds.Members.all().distinct(p))`:    `[[9,10,"old"],[false,true],["Vert"]]`,
		`ds.Members.all().extract("info.car.make")`:                                           `["Škoda"]`,
	})
	c.throws(map[string]string{
		`ds.Members.all().sum("private.a")`: "No permission", `ds.Members.all().extract("private.a")`: "No permission",
		`ds.Members.all().max("info")`: "no order", `ds.Members.all().sum("info.tags[]")`: "one value",
	})
}

func (c club) checkWrites() {
	const update = "/rest/Notes?$method=update"
	const body = `"body":{"n":[12345678901234567890,"é"],"__KEY":7}`
	saved := c.node.Do("POST", update, c.cookie, `{"ID":1,"day":"0!0!0",`+body+`}`).Want(c, 200, `"day":null`, `12345678901234567890`, `"__KEY":7`).Body
	c.node.Do("POST", update, c.cookie, saved).Want(c, 200, `12345678901234567890`)
	c.node.Do("POST", update, c.cookie, `{"ID":2,"body":"{}"}`).Want(c, 200, `"body":"{}"`)
	c.node.Do("POST", update, c.cookie, `{"ID":3,"body":{"a":"\u0000"}}`).Want(c, 400, "1280")
	c.gives(map[string]string{
		`const e = ds.Notes.new(); e.ID = 4; e.body = {list: [1]}; const list = e.body.list
		 list.push(2); e.save(); list.push(3); e.save(); ds.Notes.get(4).body`: `{"list":[1,2,3]}`,
		`const s = ds.Notes.query("ID = 1"), stamp = s[0].getStamp(); s[0].body.n; s[0].save(); s[0].getStamp() == stamp`:       `true`,
		`const s = ds.Teams.all(); s[0].kit.color = "Bleu"; const seen = s[0].toObject("kit"); s[0].reload(); [seen, s[0].kit]`: `[{"kit":{"color":"Bleu"}},{"color":"Vert"}]`,

		`const e = ds.Notes.new(); e.fromObject({__KEY: 5, day: "never", other: 1, body: {a: 1}, team: {__KEY: 2}}); e.save(); e.toObject()`: `{"ID":5,"day":null,"body":{"a":1},"title":null,"teamID":2}`,
		`const e = ds.Members.get(1); e.fromObject({...e, name: "Zed", team: {ID: 9}}); [e.name, e.teamID, ds.Members.get(1).name]`:          `["Zed",1,"Zoë"]`,
		`const e = ds.Notes.new(); try { e.fromObject({ID: 9, title: "x"}) } catch (_) {} e.ID`:                                              `null`,
		`const e = ds.Notes.new(); e.ID = 6; e.save(); const other = ds.Notes.get(6); other.day = "2020-02-02"; other.save()
		 const seen = [e.reload(), e.day]; other.drop(); [...seen, e.reload().status, ds.Notes.new().reload().status]`: `[{"success":true},"2020-02-02",5,5]`,
	})
	c.throws(map[string]string{`ds.Notes.new().fromObject({title: "x"})`: "No permission", `ds.Notes.new().fromObject()`: "takes an object"})
}

func (c club) checkSelections() {
	const all, none, low = `ds.Members.all()`, `ds.Members.query("ID = 0")`, `ds.Members.query("ID < 4 order by ID desc")`
	const each = `["count", "sum", "average", "min", "max"].map(f => `
	c.gives(map[string]string{
		each + all + `[f]("fee"))`:                                                   `[3,90,30,10,60]`,
		each + `String(` + none + `[f]("fee")))`:                                     `["0","0","undefined","undefined","undefined"]`,
		`[` + all + `.max("joined"), ` + low + `.slice(1).sum("fee")]`:               `["2021-06-01",30]`,
		all + `.distinct("team.name", {countValues: true}).map(t => t.count).sort()`: `[1,2]`,
		`ds.Teams.all().count`:                                                       `[3,1]`,

		all + `.extract("fee")`:                                    `[10,20,60]`,
		all + `.extract("team.ID", {keepNull: true})`:              `[1,1,2,null,null]`,
		all + `.slice(2, 4).extract("ID", "id", "team.name", "t")`: `[{"id":3,"t":"Rubis"},{"id":4,"t":null}]`,
		`ds.Teams.all().extract("members").map(s => s.length)`:     `[2,1]`,

		`[` + low + `.last().ID, ` + none + `.last(), ds.Members.getCount()]`: `[1,null,5]`,

		`const e = ds.Members.get(3), picked = ds.Members.newSelection().add(e); Session.promote("scout");
		 [ds.Members.getCount(), ` + all + `.sum("fee"), ` + all + `.or(e).ID, picked.length, e.reload().status]`: `[4,30,[1,2,4,5],0,5]`,

		low + `.and(ds.Members.query("ID > 1")).ID`:                        `[3,2]`,
		low + `.or(ds.Members.get(5)).or(` + all + `).ID`:                  `[3,2,1,5,4]`,
		low + `.minus(ds.Members.get(2)).minus(null).query("fee > 0").ID`:  `[3,1]`,
		`[` + low + `.and(null).length, ds.Members.newSelection().length]`: `[0,0]`,
		`const s = ds.Members.newSelection(), e = ds.Members.get(2); s.add(e).add(e); const before = s.ID
		 s.add(` + low + `); [before, s.ID, s.sum("fee"), s.team.length]`: `[[2],[2,3,1],90,2]`,
		`let s = ` + none + `; const e = ds.Members.get(1); for (let i = 0; i < 1200; i++) s = s.or(e); s.ID`: `[1]`,
	})
	causes := map[string]string{
		all + `.sum("name")`:                          "needs numbers",
		all + `.sum()`:                                "needs the path",
		none + `.extract("nothing")`:                  "cannot be found",
		all + `.extract("ID", "id", "fee")`:           "followed by a name",
		all + `.distinct("fee", 32)`:                  "countValues",
		all + `.or(ds.Teams.all())`:                   "a selection of Members",
		all + `.add(ds.Members.get(1))`:               "newSelection",
		`ds.Notes.newSelection().add(ds.Notes.new())`: "has been saved",
	}
	for _, function := range []string{"count", "sum", "average", "min", "max", "distinct", "extract"} {
		causes[none+`.`+function+`("private")`] = "No permission"
		causes[all+`.`+function+`("team.members.private")`] = "one value"
	}
	c.throws(causes)
}
