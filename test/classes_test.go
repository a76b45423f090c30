package test

import (
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	staffTables = `
CREATE TABLE "Team" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "leadID" INTEGER);
CREATE TABLE "Person" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "city" TEXT, "pay" INTEGER, "teamID" INTEGER REFERENCES "Team");
CREATE TABLE "Badge" ("ID" INTEGER PRIMARY KEY, "personID" INTEGER REFERENCES "Person");
INSERT INTO "Team" VALUES (1, 'mixed', NULL), (2, 'away', NULL);
INSERT INTO "Person" VALUES (1, 'a', 'Oslo', 10, 1), (2, 'b', 'Oslo', 20, 1), (3, 'z', 'Rome', 40, 1), (4, 'y', 'Rome', 80, 2);
INSERT INTO "Badge" VALUES (1, 2), (2, 3);`
	staffExposure = "expose = ['Person', 'Team', 'Badge']\nhide = ['Person.city']\n"
	staffRoles    = `{"forceLogin": true, "privileges": [{"privilege": "boss"}, {"privilege": "payroll"}], "permissions": {"allowed": [
		{"applyTo": "Person.pay", "type": "attribute", "read": ["payroll"]},
		{"applyTo": "Person.total", "type": "method", "promote": ["payroll"]},
		{"applyTo": "Person.fire", "type": "method", "execute": ["boss"]},
		{"applyTo": "Tools.secret", "type": "singletonMethod", "execute": ["boss"]}]}}`
	staffHooks = `
function authentify(city) {
  use(Session.storage, s => { s.city = city })
  Session.setPrivileges({ userName: city, privileges: city === "everywhere" ? "boss" : [] })
}
const dataClasses = { Person: {
  exposed: {
    total() { return this.all().pay.reduce((sum, pay) => sum + pay, 0) },
    unpromoted() { return this.all().pay },
    named(name) { return this.query("name = :1", name) },
  },
  entity: {
    greet(word) { return word + " " + this.name + " of " + this.city },
    fire() { return true },
    meet(other) { return [other.name, other.isNew(), other.team?.name] },
  },
  selection: { names() { return this.name } },
  restrict() {
    if (Session.userName === "broken") return this.query("nothing = 1")
    if (Session.userName === "list") return []
    return Session.hasPrivilege("boss") ? null : this.query("city = :1", Session.storage.city)
  },
} }
const exposedSingletons = { Tools: { who() { return this.prefix() + Session.userName }, prefix() { return "in " }, secret() {} } }
const exposed = { run(code) { return eval(code) } }`
)

func TestClassesOnSQLite(t *testing.T) {
	t.Parallel()
	checkClasses(t, map[string]string{"seatgate.toml": sharedSQLite + staffExposure, "schema.sql": staffTables})
}

func TestClassesOnPostgres(t *testing.T) {
	t.Parallel()
	db := rig.StartPostgres(t)
	rig.Check(t, db.Exec(staffTables))
	checkClasses(t, map[string]string{"seatgate.toml": "[datastore]\nurl = '" + db.URL + "'\n" + staffExposure})
}

func checkClasses(t *testing.T, files map[string]string) {
	files["roles.json"], files["hooks.js"] = staffRoles, staffHooks
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: files}).Node(0)
	oslo := n.Login("", "Oslo").Want(t, 200).Cookie
	for _, c := range []struct {
		request, body string
		status        int
		want          string
	}{
		{"POST Person/total", ``, 200, `{"result":30}`},
		{"POST Person/unpromoted", ``, 401, `pay`},
		{"POST Person/named", `["b"]`, 200, `"__COUNT":1`},
		{"POST Person(1)/greet", `["Hello"]`, 200, `"Hello a of Oslo"`},
		{"POST Person(1)/fire", ``, 401, `method fire in dataClass Person`},
		{"POST Person(1)/meet", `[{"__DATACLASS":"Person","__ENTITY":true,"__KEY":2,"name":"unsaved"}]`, 200, `["unsaved",false,"mixed"]`},
		{"POST Person(1)/meet", `[{"__DATACLASS":"Person","__ENTITY":true,"team":{"__KEY":2}}]`, 200, `[null,true,"away"]`},
		{"POST Person(1)/meet", `[{"__DATACLASS":"Person","__ENTITY":true,"city":"Rome"}]`, 400, `city`},
		{"POST Person/names", ``, 200, `["a","b"]`},
		{"POST Person/names" + query("$orderby", "name desc", "$top", "1"), ``, 200, `["b"]`},
		{"POST Person/names" + query("$filter", "pay > 15"), ``, 401, `pay`},
		{"POST Person/total" + query("$filter", "ID = 1"), ``, 400, `$filter`},
		{"GET Person/total", ``, 405, `POST`},
		{"POST Person/restrict", ``, 404, `restrict`},
		{"POST Person/greet", ``, 404, `greet`},
		{"POST $singleton/Tools/who", ``, 200, `"in Oslo"`},
		{"POST $singleton/Tools/secret", ``, 401, `1561`},
		{"POST $singleton/Tools/toString", ``, 404, `toString`},
		{"POST $catalog/run", `["[ds.Person.total(), ds.Person.get(2).greet('Hi'), ds.Person.all().names(), Session.hasPrivilege('payroll')]"]`, 200, `[30,"Hi b of Oslo",["a","b"],false]`},
		{"POST $catalog/run", `["ds.Person.get(1).fire()"]`, 401, `fire`},

		// No way leads to the people in Rome.
		{"GET Person", ``, 200, `"__COUNT":2`},
		{"GET Person(3)", ``, 404, `1542`},
		{"POST Person(3)/greet", ``, 404, `1542`},
		{"POST Person(1)/meet", `[{"__DATACLASS":"Person","__ENTITY":true,"__KEY":3}]`, 404, `1542`},
		{"GET Team(1)/person", ``, 200, `"__COUNT":2`},
		{"GET Team" + query("$filter", "person.name = y"), ``, 200, `"__COUNT":0`},
		{"GET Team" + query("$filter", "person = null", "$attributes", "name"), ``, 200, `"name":"away"`},
		{"GET Badge(2)" + query("$attributes", "person.name"), ``, 200, `"person":null`},
		{"GET Badge" + query("$orderby", "person.name desc", "$top", "1"), ``, 200, `"__ENTITIES":[{"__KEY":"1"`},
		{"POST Person?$method=update", `{"__KEY":3,"__STAMP":1,"name":"changed"}`, 404, `1542`},
		{"POST Person(4)?$method=delete", ``, 404, `1542`},
		{"POST Person" + query("$method", "delete", "$filter", "ID = 4"), ``, 200, `ok`},
		{"POST $catalog/run", `["[ds.Person.get(3), ds.Team.all().person.length, ds.Badge.get(2).toObject('person.name').person]"]`, 200, `[null,2,null]`},
	} {
		method, path, _ := strings.Cut(c.request, " ")
		if err := n.Do(method, "/rest/"+path, oslo, c.body).Is(c.status, c.want); err != nil {
			t.Errorf("%s %s: %v", c.request, c.body, err)
		}
	}
	people := func(city string) rig.Reply { return n.Do("GET", "/rest/Person", n.Login("", city).Cookie, "") }
	people("everywhere").Want(t, 200, `"__COUNT":4`, `"name":"b"`, `"name":"z"`)
	people("@").Want(t, 200, `"__COUNT":0`)
	people("broken").Want(t, 500, "log has the cause")
	people("list").Want(t, 500)
}

func TestCheckRefusesADataClassThatWouldGoUnfiltered(t *testing.T) {
	t.Parallel()
	for source, cause := range map[string]string{
		"\nconst dataClasses = { People: { restrict() {} } }":                "hooks.js:2: dataClasses.People: the datastore has no such",
		"const dataClasses = { Person: {\nrestrikt() {} } }":                 "hooks.js:2: dataClasses.Person.restrikt would be ignored",
		"const dataClasses = { Person: { exposed: { restrict() {} } } }":     "would filter nothing",
		"const dataClasses = { Person: new (class { restrict() {} })() }":    "must be a plain object",
		"const dataClasses = { Person: {}, person: { restrict: () => {} } }": "twice",
	} {
		dir := t.TempDir()
		rig.WriteFiles(t, dir, map[string]string{"seatgate.toml": sharedSQLite, "schema.sql": staffTables, "hooks.js": source})
		seatgate(t, dir, "", "check .", 1, cause)
	}
}
