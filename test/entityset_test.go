package test

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	setTables = `
CREATE TABLE "Teams" ("ID" INTEGER PRIMARY KEY, "name" TEXT);
CREATE TABLE "Players" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "goals" INTEGER, "pin" TEXT, "teamID" INTEGER REFERENCES "Teams");
INSERT INTO "Teams" VALUES (1, 'red'), (2, 'blue');
INSERT INTO "Players" VALUES (1, 'a', 30, 'p1', 1), (2, 'b', 10, 'p2', 1), (3, 'c', 50, 'p3', 1), (4, 'd', 20, 'p4', 2), (5, 'e', 40, 'p5', 2), (6, 'f', 0, 'p6', 2);`
	setExposure = "expose = ['Players', 'Teams']\nhide = ['Players.pin']\n"
	setRoles    = `{"forceLogin": true, "privileges": [{"privilege": "coach"}, {"privilege": "fan"}], "permissions": {"allowed": [
		{"applyTo": "ds", "type": "datastore", "read": ["coach", "fan"], "create": ["coach"], "update": ["coach"], "drop": ["coach"]}]}}`
	setHooks = `
function authentify(name, privilege) { Session.setPrivileges({ userName: name, privileges: privilege }) }
const exposed = { run(code) { return eval(code) }, names(players) { return players.name } }
const dataClasses = { Players: {
  exposed: { best() { return this.query("ID < 4").orderBy("ID desc") } },
  selection: { names() { return this.name }, others() { return this.slice(1) } },
  restrict() { if (Session.storage.team) return this.query("teamID = :1", Session.storage.team) },
} }`
)

func setProject(datastore, tables string) map[string]string {
	return map[string]string{"seatgate.toml": datastore + setExposure, "schema.sql": tables, "roles.json": setRoles, "hooks.js": setHooks}
}

// setProjects has a project for each database, with the tables that are given.
var setProjects = map[string]func(t testing.TB, tables string) map[string]string{
	"SQLite": func(_ testing.TB, tables string) map[string]string { return setProject(sharedSQLite, tables) },
	"PostgreSQL": func(t testing.TB, tables string) map[string]string {
		db := rig.StartPostgres(t)
		rig.Check(t, db.Exec(tables))
		return setProject("[datastore]\nurl = '"+db.URL+"'\n", "")
	},
}

// setUser is a session that works with entity sets.
type setUser struct {
	t      testing.TB
	node   *rig.Node
	cookie string
}

func newSetUser(t testing.TB, n *rig.Node, name, privilege string) setUser {
	return setUser{t, n, n.Login("", name, privilege).Want(t, 200).Cookie}
}

func (u setUser) get(address string) rig.Reply {
	return u.node.Do("GET", "/rest/"+address, u.cookie, "")
}

func (u setUser) post(address, body string) rig.Reply {
	return u.node.Do("POST", "/rest/"+address, u.cookie, body)
}

var newSetReply = regexp.MustCompile(`^\{"__ENTITYSET":"/rest/(\w+/\$entityset/[0-9A-F]{32})",`)

// setOf returns the address of the set that a reply has made.
func (u setUser) setOf(reply rig.Reply) string {
	u.t.Helper()
	found := newSetReply.FindStringSubmatch(reply.Want(u.t, 200).Body)
	if found == nil {
		u.t.Fatalf("%.200s does not begin with an entity set", reply.Body)
	}
	return found[1]
}

func (u setUser) create(address string) string {
	u.t.Helper()
	return u.setOf(u.get(address))
}

// wantPage takes a page as "keys of count", where a member that is gone is a dash.
func (u setUser) wantPage(reply rig.Reply, wanted string) {
	u.t.Helper()
	var page struct {
		Count    int `json:"__COUNT"`
		Sent     int `json:"__SENT"`
		Entities []struct {
			Key string `json:"__KEY"`
		} `json:"__ENTITIES"`
	}
	rig.Check(u.t, reply.Decode(&page))
	var words []string
	for _, e := range page.Entities {
		words = append(words, cmp.Or(e.Key, "-"))
	}
	got := strings.Join(append(words, "of", fmt.Sprint(page.Count)), " ")
	if got != wanted || page.Sent != len(page.Entities) {
		u.t.Errorf("got the page %q with __SENT %d, want %q", got, page.Sent, wanted)
	}
}

func (u setUser) want(address, page string) {
	u.t.Helper()
	u.wantPage(u.get(address), page)
}

func TestEntitySets(t *testing.T) {
	t.Parallel()
	for database, project := range setProjects {
		t.Run(database, func(t *testing.T) {
			t.Parallel()
			n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 30, Files: project(t, setTables)}).Node(0)
			for _, check := range []func(*testing.T, setUser){
				checkReadingSets, checkCombiningSets, checkSetsAreRefused, checkWhoseSets, checkEndOfSets,
				checkSetsInFunctions, checkSetsUnderRowFilters, checkDeletingThroughSets,
			} {
				check(t, newSetUser(t, n, "ann", "coach"))
			}
		})
	}
}

func checkReadingSets(t *testing.T, u setUser) {
	made := u.get("Players?$filter=goals>0&$orderby=goals%20desc&$skip=1&$top=2&$method=entityset&$timeout=600")
	u.wantPage(made, "5 1 of 5")
	set := u.setOf(made)
	for options, page := range map[string]string{
		"":                                   "3 5 1 4 2 of 5",
		"?$skip=3&$top=9":                    "4 2 of 5",
		"?$skip=9":                           "of 5",
		"?$top=1&$method=subentityset":       "3 of 5",
		"?$filter=goals<45&$top=3":           "5 1 4 of 4",
		"?$orderby=name%20desc&$skip=1":      "4 3 2 1 of 5",
		"?$filter=team.name=red&$orderby=ID": "1 2 3 of 3",
	} {
		u.want(set+options, page)
		wantEqual(t, options+" makes a set", strings.Contains(u.get(set+options).Body, "__ENTITYSET"), false)
	}
	u.want(u.create(set+"?$filter=goals<35&$orderby=name&$method=entityset"), "1 2 4 of 3")
	u.want(u.create("Teams(2)/players?$expand=players&$method=subentityset&$subOrderby=goals%20ASC"), "6 4 5 of 3")
	u.want(u.create("Players?$filter=ID=0&$method=entityset"), "of 0")

	id := path.Base(set)
	u.get("Players/name,goals/$entityset/"+id+"?$top=1").Want(t, 200, `"name":"c","goals":50}`)
	u.get(set+"?$top=1&$attributes=team.name").Want(t, 200, `"name":"red"}}`)
	wantEqual(t, "the sum", u.get("Players/goals/$entityset/"+id+"?$compute=sum&$filter=teamID=2").Body, "60")
	wantEqual(t, "the distinct", u.get("Players/teamID/$entityset/"+id+"?$distinct=true").Body, "[1,2]")
	wantEqual(t, "a hidden attribute shows", strings.Contains(u.get(set).Body, "pin"), false)
	u.get("Players/pin/$entityset/"+id).Want(t, 400, "1500")
	u.get(set+"?$filter=pin=p1").Want(t, 400, "1500")

	var info struct {
		EntitySetCount int
		EntitySet      []struct {
			ID, DataClass      string
			SelectionSize      int
			Sorted             bool
			Refreshed, Expires time.Time
		}
	}
	rig.Check(t, u.get("$info").Decode(&info))
	wantEqual(t, "the sets in $info", info.EntitySetCount, 4)
	first := info.EntitySet[0]
	wantEqual(t, "the first", fmt.Sprintf("%s %s %d %t %s", first.ID, first.DataClass, first.SelectionSize, first.Sorted, first.Expires.Sub(first.Refreshed)), id+" Players 5 true 10m0s")

	// Members are fixed, and values are not.
	u.node.Call(u.cookie, "run", `const e = ds.Players.get(3); e.goals = -1; e.save()`).Want(t, 200)
	u.get(set+"?$top=1").Want(t, 200, `"goals":-1`)
}

func checkCombiningSets(t *testing.T, u setUser) {
	first := u.create("Players?$filter=ID<5&$orderby=ID%20desc&$method=entityset")
	with := "?$otherCollection=" + path.Base(u.create("Players?$filter=ID>2&$method=entityset")) + "&$logicOperator="
	u.want(first+with+"AND", "4 3 of 2")
	u.want(first+with+"or", "4 3 2 1 5 6 of 6")
	rest := u.create(first + with + "Except&$method=entityset")
	u.want(rest, "2 1 of 2")
	wantEqual(t, "sets that meet", u.get(first+with+"INTERSECT").Body, "true")
	wantEqual(t, "sets that do not", u.get(rest+with+"INTERSECT").Body, "false")
	u.get(first+with+"XOR").Want(t, 400, "$logicOperator")
	u.get(first+"?$logicOperator=OR").Want(t, 400, "$otherCollection")
	u.get(first+"?$logicOperator=OR&$otherCollection="+path.Base(u.create("Teams?$method=entityset"))).Want(t, 404, "1802")
}

func checkSetsAreRefused(t *testing.T, u setUser) {
	set := u.create("Players?$method=entityset")
	for address, cause := range map[string]string{
		"Players?$method=entityset&$timeout=0":      "$timeout",
		"Players?$method=entityset&$attributes=pin": "1500",
		"Players?$method=subentityset":              "relation",
		"Players(1)?$method=entityset":              "one entity",
		"Players?$method=release":                   "ID",
		"Players/$entityset":                        "ID",
		set + "?$timeout=5":                         "$method=entityset",
		set + "?$clean=yes":                         "$clean",
		set + "?$method=update":                     "1812",
	} {
		u.get(address).Want(t, 400, cause)
	}
	u.get(set+"?$method=delete").Want(t, 405, "POST")
	u.post("Players/$entityset?$method=delete", "").Want(t, 400, "ID")
	u.post(set+"?$method=delete&$savedfilter=ID>0", "").Want(t, 400, "$savedfilter")
	u.post("$entityset/$release", `{}`).Want(t, 400, "list")
	u.get("Players/$entityset/nonsense").Want(t, 404, "1802")
	u.get("Teams/$entityset/"+path.Base(set)).Want(t, 404, "1802")
	u.get("$info").Want(t, 200, `"entitySetCount":1,`)
}

func checkWhoseSets(t *testing.T, u setUser) {
	set := u.create("Players?$filter=ID<3&$method=entityset")
	for _, other := range []setUser{newSetUser(t, u.node, "ann", "coach"), newSetUser(t, u.node, "bob", "coach")} {
		other.get(set).Want(t, 404, "1802")
		other.get(set+"?$method=release").Want(t, 404, "1802")
		other.post(set+"?$method=delete", "").Want(t, 404, "1802")
		other.post("$entityset/$release", `["`+path.Base(set)+`"]`).Want(t, 404, "1802")
		other.want(set+"?$savedfilter=ID=6", "6 of 1")
	}
	u.want(set, "1 2 of 2")
	u.node.Do("GET", "/rest/"+set, "", "").Want(t, 401, "1822")

	fan := newSetUser(t, u.node, "cy", "fan")
	seen := fan.create("Players?$method=entityset")
	fan.post(seen+"?$method=delete", "").Want(t, 401, "1560")
	fan.node.Call(fan.cookie, "run", "Session.clearPrivileges()").Want(t, 200)
	fan.get(seen+"?$top=0").Want(t, 401)

	u.cookie = u.node.Login(u.cookie, "dee", "coach").Want(t, 200).Cookie
	u.get(set).Want(t, 404, "1802")
}

func checkEndOfSets(t *testing.T, u setUser) {
	const create = "Players?$filter=ID<3&$savedfilter=true&$method=entityset"
	brief, first, second, third := u.create(create+"&$timeout=1"), u.create(create), u.create(create), u.create(create)
	wantEqual(t, "a release", u.get(first+"?$method=release").Body, `{"ok":true}`)
	u.get(first+"?$method=release").Want(t, 404, `EntitySet  \"`+path.Base(first)+`\" cannot be found`)
	u.post("$entityset/$release", `["`+path.Base(second)+`"]`).Want(t, 200, `{"ok":true}`)
	u.post("$entityset/$release", `["`+path.Base(second)+`","`+path.Base(third)+`"]`).Want(t, 404, path.Base(second))
	rig.Eventually(t, func() error { return u.get("$info").Is(200, `"entitySetCount":0,`) })
	u.get(brief).Want(t, 404, "1802")

	u.get(first+"?$savedfilter=true").Want(t, 404, "1802")
	u.want(first+query("$savedfilter", `"ID<4"`, "$savedorderby", `"ID desc"`), "3 2 1 of 3")
	u.want(first+"?$savedfilter=ID=6", "3 2 1 of 3")
}

func checkSetsInFunctions(t *testing.T, u setUser) {
	made := u.post("Players/best?$method=entityset&$timeout=60", "")
	u.wantPage(made, "3 2 1 of 3")
	set := u.setOf(made)
	id := path.Base(set)
	u.want(set, "3 2 1 of 3")
	u.post("Players/names/$entityset/"+id, "").Want(t, 200, `["c","b","a"]`)
	u.post(set+"/names?$filter=ID>1&$method=entityset", "").Want(t, 200, `{"result":["c","b"]}`)
	u.post("Players/names/$entityset/?$filter=ID>4", "").Want(t, 200, `["e","f"]`)
	u.want(u.setOf(u.post("Players/others/$entityset/"+id+"?$method=entityset", "")), "2 1 of 2")
	u.want(u.setOf(u.post("$catalog/run?$method=entityset", `["ds.Teams.all()"]`)), "1 2 of 2")

	argument := `[{"__ENTITIES":true,"__DATASET":"` + id + `"}]`
	u.post("$catalog/names", argument).Want(t, 200, `["c","b","a"]`)
	newSetUser(t, u.node, "bob", "coach").post("$catalog/names", argument).Want(t, 404, "1802")
	u.post("Players/best?$method=update", "").Want(t, 400, "1812")
	u.post("Players/best?$timeout=5", "").Want(t, 400, "$method=entityset")
}

func checkSetsUnderRowFilters(t *testing.T, u setUser) {
	set, reds := u.create("Players?$filter=ID<5&$method=entityset"), u.create("Players?$filter=teamID=1&$method=entityset")
	id := path.Base(set)
	u.node.Call(u.cookie, "run", "use(Session.storage, s => { s.team = 2 })").Want(t, 200)
	u.want(set, "- - - 4 of 4")
	u.want(set+"?$orderby=name", "4 of 1")
	u.want(set+"?$clean=true", "4 of 1")
	u.want(set+"?$logicOperator=OR&$otherCollection="+path.Base(reds), "4 of 1")
	wantEqual(t, "sets that meet in hidden rows", u.get(set+"?$logicOperator=INTERSECT&$otherCollection="+path.Base(reds)).Body, "false")
	wantEqual(t, "the sum", u.get("Players/goals/$entityset/"+id+"?$compute=sum").Body, "20")
	u.post(set+"/names", "").Want(t, 200, `["d"]`)
	u.post("$catalog/names", `[{"__ENTITIES":true,"__DATASET":"`+id+`"}]`).Want(t, 200, `["d"]`)
	u.post(reds+"?$method=delete", "").Want(t, 200)
	u.node.Call(u.cookie, "run", "use(Session.storage, s => { s.team = 0 })").Want(t, 200)
	u.want(set, "1 2 3 4 of 4")
}

func checkDeletingThroughSets(t *testing.T, u setUser) {
	set := u.create("Players?$filter=ID>1&$orderby=ID%20desc&$method=entityset")
	u.post("Players(6)?$method=delete", "").Want(t, 200)
	u.get(set).Want(t, 200, `"__ENTITIES":[{"__STAMP":0},`)
	u.post(set+"?$method=delete&$skip=1&$top=1", "").Want(t, 200, `{"ok":true}`)
	u.want(set, "- - 4 3 2 of 5")
	u.want(u.create(set+"?$clean=true&$method=entityset"), "4 3 2 of 3")
	u.post(set+"?$method=delete&$filter=name=c", "").Want(t, 200)
	u.want(u.create(set+"?$clean=true"), "4 2 of 2")
	u.post(set+"?$method=delete", "").Want(t, 200)
	u.want("Players", "1 of 1")
}

// morePlayers adds those from 7 on, up to a number.
func morePlayers(last int) string {
	return fmt.Sprintf(`INSERT INTO "Players" ("ID", "goals")
		WITH RECURSIVE n (i) AS (SELECT 7 UNION ALL SELECT i + 1 FROM n WHERE i < %d) SELECT i, i FROM n;`, last)
}

func TestAnEntitySetOutlivesItsLeader(t *testing.T) {
	t.Parallel()
	const players = 15_000 // Their keys need more than one log entry.
	c := rig.Start(t, rig.Options{Licenses: 1, Files: setProjects["PostgreSQL"](t, setTables+morePlayers(players))})
	leader := c.Leader()
	u := newSetUser(t, leader, "ann", "coach")
	set := u.create("Players?$orderby=ID%20desc&$top=0&$method=entityset")
	leader.Kill()
	for _, survivor := range c.Others(leader) {
		u.node = survivor
		rig.Eventually(t, func() error { return u.get(set).Is(200) })
		for _, skip := range []int{0, 63, 11_000, players - 2} {
			u.want(fmt.Sprint(set, "?$top=2&$skip=", skip), fmt.Sprint(players-skip, players-skip-1, " of ", players))
		}
		u.get(set+"?$attributes=ID&$top=2500").Want(t, 200, `"ID":12501}],"__SENT":2500}`)
	}
	c.StartAll()
	c.WantSameLedger()
	u.node = leader
	u.want(set+"?$top=1", "15000 of 15000")
}

func TestEntitySetsThatCannotBeStored(t *testing.T) {
	t.Parallel()
	const longKeys = `CREATE TABLE Teams (ID TEXT PRIMARY KEY); CREATE TABLE Players (ID INTEGER PRIMARY KEY, pin TEXT);
		INSERT INTO Teams SELECT column1 || hex(zeroblob(500000)) FROM (VALUES (1), (2), (3), (4), (5));`
	held := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Flags: []string{"--hold-format", "1"}, Files: setProject(sharedSQLite, longKeys)})
	u := newSetUser(t, held.Node(0), "ann", "coach")
	u.get("Players?$method=entityset").Want(t, 409, "needs ledger format 2", "n1 runs with --hold-format 1")
	u.get("Teams?$method=entityset").Want(t, 400, "entity set of Teams is over the limit of 4194304 bytes")
}

// BenchmarkEntitySetPage reads 100 entities at several places in a set of 50,000, and in a set of 100.
func BenchmarkEntitySetPage(b *testing.B) {
	for database, project := range setProjects {
		b.Run(database, func(b *testing.B) {
			n := rig.Start(b, rig.Options{Nodes: 1, Licenses: 1, Files: project(b, setTables+morePlayers(50_000))}).Node(0)
			u := newSetUser(b, n, "ann", "coach")
			const create = "Players?$orderby=goals%20desc&$method=entityset"
			large, small := u.create(create), u.create(create+"&$filter=ID>49900")
			for _, request := range []struct{ name, address string }{
				{"small", small}, {"first", large}, {"middle", large + "?$skip=25000"}, {"last", large + "?$skip=49900"}, {"create", create},
			} {
				b.Run(request.name, func(b *testing.B) {
					for b.Loop() {
						u.get(request.address).Want(b, 200, `"__SENT":100}`)
					}
				})
			}
		})
	}
}
