package test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// A clerk sees the rows with keys up to lastVisible. Of those, bonus is unreadable and password hidden.
const (
	lastVisible = 12
	lastShared  = 16 // Both databases have the hidden rows up to here, so that visible rows can refer to them.
	lastKey     = 20

	officeExposure = "expose = ['Team', 'Person', 'Note']\nhide = ['Team.password', 'Person.password', 'Note.password']\n"
	officeRoles    = `{"forceLogin": true, "privileges": [{"privilege": "clerk"}, {"privilege": "auditor"}], "permissions": {"allowed": [
		{"applyTo": "Team.bonus", "type": "attribute", "read": ["auditor"]},
		{"applyTo": "Person.bonus", "type": "attribute", "read": ["auditor"]},
		{"applyTo": "Note.bonus", "type": "attribute", "read": ["auditor"]}]}}`
	officeHooks = `
function authentify(privilege) {
  Session.setPrivileges(privilege)
  use(Session.storage, s => { s.city = "Oslo" })
}
const guarded = {
  restrict() { return Session.hasPrivilege("auditor") ? null : this.query("city = :1", Session.storage.city) },
  exposed: {
    total() { return [this.getCount(), this.all().sum("pay"), this.all().distinct("name")] },
    find(key) { return this.get(key) },
    search(text) { return this.query(text) },
    echo(entity) { return entity.toObject() },
  },
  entity: { copy(paths) { return this.toObject(paths) } },
  selection: { copies(paths) { return this.toCollection(paths) }, pick(path) { return this.extract(path) } },
}
const dataClasses = { Team: guarded, Person: guarded, Note: guarded }
const exposed = {
  hiddenRows() { return [ds.Team, ds.Person, ds.Note].map(c => c.query("city != Oslo").map(e => [e.toObject(), e.password])) },
}`
)

var (
	officeClasses   = []string{"Team", "Person", "Note"}
	officeRelations = map[string]map[string]string{
		"Team":   {"person": "Person"},
		"Person": {"team": "Team", "boss": "Person", "person": "Person", "note": "Note"},
		"Note":   {"person": "Person"},
	}
)

// officeTables returns a database in which all that a clerk may see is fixed, and all else depends on the seed.
func officeTables(seed uint64) string {
	const columns = `"ID" INTEGER PRIMARY KEY, "name" TEXT, "city" TEXT, "pay" INTEGER, "bonus" INTEGER, "password" TEXT`
	var script strings.Builder
	fmt.Fprintf(&script, `CREATE TABLE "Team" (%s);
		CREATE TABLE "Person" (%[1]s, "teamID" INTEGER REFERENCES "Team", "bossID" INTEGER REFERENCES "Person");
		CREATE TABLE "Note" (%[1]s, "personID" INTEGER REFERENCES "Person");`, columns)
	open := rand.New(rand.NewPCG(0, 0))
	private := rand.New(rand.NewPCG(seed, 1))
	for foreignKeys, class := range officeClasses {
		var rows []string
		for key := 1; key <= lastKey; key++ {
			source, city := open, "Oslo"
			if key > lastVisible {
				source, city = private, "SECRET"
			}
			if key > lastShared && uint64(key)%2 == seed%2 {
				continue
			}
			row := fmt.Sprintf("%d, 'n%d', '%s', %d, %d, 'SECRET%d'", key, source.IntN(lastKey), city, source.IntN(lastKey), private.IntN(lastKey), private.IntN(3))
			for range []int{0, 2, 1}[foreignKeys] {
				row += fmt.Sprint(", ", 1+source.IntN(lastShared))
			}
			rows = append(rows, "("+row+")")
		}
		fmt.Fprintf(&script, "INSERT INTO %q VALUES %s;\n", class, strings.Join(rows, ", "))
	}
	return script.String()
}

// probe is a random request. {set} and {stamp} stand for what differs between the databases by right.
type probe struct {
	kind, class, method, path, body string
	key                             int
}

// prober makes the requests.
type prober struct{ *rand.Rand }

func (p prober) oneOf(choices ...string) string { return choices[p.IntN(len(choices))] }

// relations returns a path of that many relations with a dot after each.
func (p prober) relations(class string, steps int) (path string) {
	for range steps {
		relation := p.oneOf(slices.Sorted(maps.Keys(officeRelations[class]))...)
		path += relation + "."
		class = officeRelations[class][relation]
	}
	return path
}

func (p prober) relation(class string, steps int) string {
	return strings.TrimSuffix(p.relations(class, steps), ".")
}

func (p prober) attribute() string {
	return p.oneOf("ID", "ID", "name", "name", "name", "pay", "pay", "pay", "city", "bonus", "password")
}

func (p prober) path(class string) string { return p.relations(class, p.IntN(3)) + p.attribute() }

func (p prober) value(path string) string {
	switch path[strings.LastIndex(path, ".")+1:] {
	case "name":
		return fmt.Sprint("n", p.IntN(lastKey))
	case "city", "password":
		return p.oneOf("Oslo", "sec@", "secret", "secret1")
	}
	return fmt.Sprint(1 + p.IntN(lastKey))
}

func (p prober) filter(class string) string {
	switch p.IntN(8) {
	case 0:
		return p.filter(class) + p.oneOf(" OR ", " AND ", " EXCEPT ") + p.filter(class)
	case 1:
		return "NOT(" + p.filter(class) + ")"
	case 2:
		return p.relation(class, 1+p.IntN(2)) + p.oneOf(" = null", " != null")
	}
	path := p.path(class)
	return path + p.oneOf(" = ", " != ", " < ", " > ") + p.value(path)
}

func (p prober) next() probe {
	class := p.oneOf(officeClasses...)
	key := 1 + p.IntN(lastKey)
	entity := fmt.Sprintf("%s(%d)", class, key)
	set := class + "/$entityset/{set}"
	filter, order, path := p.filter(class), p.path(class)+p.oneOf("", " desc"), p.path(class)
	relations, attribute := p.relation(class, 1+p.IntN(2)), p.attribute()
	change := fmt.Sprintf(`{"__KEY":%d,"__STAMP":%s,%q:%d}`, key, p.oneOf("{stamp}", "{stamp}", "1"), p.oneOf("pay", "name", "bonus", "password"), p.IntN(lastKey))
	probes := []probe{
		{kind: "key", path: entity + query("$attributes", "*,"+path)},
		{kind: "value", path: entity + "/" + attribute},
		{kind: "lookup", path: class + ":" + attribute + "(" + p.value(attribute) + ")"},
		{kind: "query", path: class + query("$filter", filter)},
		{kind: "order", path: class + query("$orderby", order, "$top", "5")},
		{kind: "count", path: class + query("$filter", filter, "$top", "0")},
		{kind: "list", path: class + "/name," + path},
		{kind: "relation", path: entity + "/" + p.relation(class, 1)},
		{kind: "$expand", path: class + query("$expand", relations, "$top", "4", "$skip", fmt.Sprint(key/2))},
		{kind: "$asArray", path: class + query("$asArray", "true", "$expand", relations, "$filter", filter, "$top", "4")},
		{kind: "$compute", path: class + "/" + path + query("$compute", "$all")},
		{kind: "$distinct", path: class + "/" + path + query("$distinct", "true", "$filter", filter)},
		{kind: "new set", path: class + query("$method", "entityset", "$filter", filter, "$orderby", order)},
		{kind: "related set", path: entity + "/" + p.relation(class, 1) + query("$method", "subentityset")},
		{kind: "set", path: set + query("$orderby", order, "$expand", relations, "$top", "4")},
		{kind: "$compute on a set", path: class + "/" + path + "/$entityset/{set}" + query("$compute", "$all")},
		{kind: "total", method: "POST", path: class + "/total"},
		{kind: "find", method: "POST", path: class + "/find", body: fmt.Sprintf("[%d]", key)},
		{kind: "search", method: "POST", path: class + "/search", body: fmt.Sprintf("[%q]", p.relations(class, 1)+"pay > 9")},
		{kind: "entity argument", method: "POST", path: class + "/echo", body: fmt.Sprintf(`[{"__DATACLASS":%q,"__ENTITY":true,"__KEY":%d}]`, class, key)},
		{kind: "entity function", method: "POST", path: entity + "/copy", body: fmt.Sprintf("[%q]", relations+".*")},
		{kind: "selection function", method: "POST", path: class + "/copies" + query("$filter", filter), body: fmt.Sprintf("[%q]", path)},
		{kind: "function of a set", method: "POST", path: class + "/pick/$entityset/{set}", body: fmt.Sprintf("[%q]", p.relations(class, 1)+"name")},
		{kind: "update", method: "POST", path: class + query("$method", "update", "$expand", relations), body: change},
		// Only notes are deleted, since a database refuses to delete a row that any other refers to.
		{kind: "delete", method: "POST", path: fmt.Sprintf("Note(%d)?$method=delete", lastKey-p.IntN(lastKey-4))},
		{kind: "delete by filter", method: "POST", path: "Note" + query("$method", "delete", "$filter", fmt.Sprintf("ID > %d AND (%s)", lastVisible-5, p.filter("Note")))},
	}
	chosen := probes[p.IntN(len(probes))]
	chosen.class = class
	chosen.key = key
	if chosen.method == "" {
		chosen.method = "GET"
	}
	return chosen
}

var entitySetURI = regexp.MustCompile(`/rest/(\w+)/\$entityset/([0-9A-F]{32})`)

// office is a node on one of the two databases.
type office struct {
	node           *rig.Node
	clerk, auditor string
	// sets has the ID of the clerk's latest entity set of each dataclass.
	sets map[string]string
}

func openOffice(t *testing.T, n *rig.Node) *office {
	o := &office{node: n, clerk: n.Login("", "clerk").Want(t, 200).Cookie, auditor: n.Login("", "auditor").Want(t, 200).Cookie, sets: map[string]string{}}
	for _, class := range officeClasses {
		o.ask(probe{method: "GET", path: class + "?$method=entityset"}).Want(t, 200)
	}
	return o
}

// ask sends a request as the clerk, who is even told the true stamp of a hidden row.
func (o *office) ask(p probe) rig.Reply {
	if strings.Contains(p.body, "{stamp}") {
		stored := struct {
			Stamp int64 `json:"__STAMP"`
		}{1}
		_ = json.Unmarshal([]byte(o.node.Do("GET", fmt.Sprintf("/rest/%s(%d)", p.class, p.key), o.auditor, "").Body), &stored) // A missing row keeps the 1.
		p.body = strings.Replace(p.body, "{stamp}", fmt.Sprint(stored.Stamp), 1)
	}
	reply := o.node.Do(p.method, "/rest/"+strings.Replace(p.path, "{set}", o.sets[p.class], 1), o.clerk, p.body)
	if made := entitySetURI.FindStringSubmatch(reply.Body); made != nil {
		o.sets[made[1]] = made[2]
	}
	reply.Body = entitySetURI.ReplaceAllString(withoutStamps(reply.Body), "a set of $1")
	return reply
}

func (o *office) hiddenRows(t *testing.T) string {
	return o.node.Call(o.auditor, "hiddenRows").Want(t, 200, "SECRET").Body
}

// Two databases differ only in what a clerk may not see. If any reply to the clerk differs too, it has revealed some of that.
func TestNoRouteReachesHiddenRowsOrUnreadableAttributes(t *testing.T) {
	t.Parallel()
	onBothDatabases(t, func(t *testing.T, start func(string, string, map[string]string) *rig.Node) {
		files := map[string]string{"roles.json": officeRoles, "hooks.js": officeHooks}
		one := openOffice(t, start(officeTables(1), officeExposure, files))
		other := openOffice(t, start(officeTables(2), officeExposure, files))
		before := [2]string{one.hiddenRows(t), other.hiddenRows(t)}
		wantEqual(t, "the hidden rows are the same", before[0] == before[1], false)

		requests := prober{rand.New(rand.NewPCG(17, 0))}
		succeeded := map[string]bool{}
		for range 500 {
			p := requests.next()
			first, second := one.ask(p), other.ask(p)
			rig.Check(t, first.Err)
			// A function throws if its arguments name a path that it cannot use. Nothing else may fail.
			crashed := first.Status >= 500 && !strings.HasPrefix(p.body, "[")
			if first.Status != second.Status || first.Body != second.Body || crashed || strings.Contains(first.Body, "SECRET") {
				t.Fatalf("%s %s %s\none:   %d %s\nother: %d %s", p.method, p.path, p.body, first.Status, first.Body, second.Status, second.Body)
			}
			succeeded[p.kind] = succeeded[p.kind] || first.Status == 200
		}
		for kind, ok := range succeeded {
			wantEqual(t, "some request of the kind "+kind+" succeeded", ok, true)
		}
		wantEqual(t, "hidden rows", [2]string{one.hiddenRows(t), other.hiddenRows(t)}, before)
	})
}
