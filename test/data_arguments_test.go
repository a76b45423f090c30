package test

import (
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestFiltersAndCopiesGiveOnlyWhatWasAskedFor(t *testing.T) {
	t.Parallel()
	const names = `UPDATE "Customers" SET "name" = CASE "ID" WHEN 1 THEN 'Ann' WHEN 2 THEN 'O''Hara' ELSE "name" END;`
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: map[string]string{
		"seatgate.toml": sharedSQLite + shopExposure, "schema.sql": shopTables(t) + names, "roles.json": shopRoles, "hooks.js": shopHooks,
	}}).Node(0)
	cookie := logInToShop(t, n)

	t.Run("escapes in a filter", func(t *testing.T) {
		for filter, count := range map[string]string{
			`"name != \u0022Ann\u0022"`: "4", `"name = O\u0027Hara"`: "1", `"name != 'O\u0027Hara'"`: "4",
		} {
			n.Do("GET", "/rest/Customers"+query("$filter", filter), cookie, "").Want(t, 200, `"__COUNT":`+count)
		}
	})
	t.Run("a filter that an ampersand cuts short", func(t *testing.T) {
		for _, filter := range []string{"ID>0&&name=Ann", "ID>0%20&%20name=Ann", "ID>0+&&+(name=Ann)"} {
			n.Do("GET", "/rest/Customers?$filter="+filter, cookie, "").Want(t, 400, "%26")
		}
		for _, filter := range []string{"ID>0%26%26name=Ann", "ID=1&&$top=5", "ID=1&%20%24top=5&", "ID=1&_=123"} {
			status := n.Do("GET", "/rest/Customers?$filter="+filter, cookie, "")
			wantEqual(t, filter+" is taken for cut short", strings.Contains(status.Body, "%26"), false)
		}
	})
	t.Run("copies", func(t *testing.T) {
		const ann, seller, two = "ds.Customers.get(1)", "ds.SalesPersons.get(1)", "ds.Customers.all().slice(0, 2)"
		for code, result := range map[string]string{
			`Session.promote("accounts"); ds.Users.get(1).toObject("name")`: `{"name":"hashed"}`,

			two + `.toCollection("name, ID")`:                               `[{"name":"Ann","ID":1},{"name":"O'Hara","ID":2}]`,
			ann + `.toObject(["name", "salesPerson.name"])`:                 `{"name":"Ann","salesPerson":{"name":"Sales Desk"}}`,
			ann + `.toObject("salesPerson")`:                                `{"salesPerson":{"__KEY":1}}`,
			ann + `.toObject("salesPerson.*")`:                              `{"salesPerson":{"ID":1,"email":"sales@example.com","name":"Sales Desk"}}`,
			`ds.Customers.get(5).toObject("salesPerson.name")`:              `{"salesPerson":null}`,
			seller + `.toObject("customers.ID")`:                            `{"customers":[{"ID":1},{"ID":2},{"ID":3},{"ID":4}]}`,
			seller + `.toObject("")`:                                        `{"ID":1,"email":"sales@example.com","name":"Sales Desk"}`,
			ann + `.toObject("name", {withPrimaryKey: true})`:               `{"__KEY":1,"name":"Ann"}`,
			`ds.Customers.all().toCollection("ID", 0, 1, 2)`:                `[{"ID":2},{"ID":3}]`,
			`const s = ` + two + `; s[0]; s.toCollection("ID", null, 1, 9)`: `[{"ID":2}]`,
			`({name: ` + seller + `}).name.toJSON("name").ID`:               `1`,
			`[2, 1].map(ds.Customers.get).map(c => c.ID)`:                   `[2,1]`,
			`ds.Customers.all({context: "list"}).length`:                    `5`,

			ann + `.toObject("ID", {withStamp: true}).__STAMP === ` + ann + `.getStamp()`: `true`,
			two + `.orderBy([{propertyPath: "name", descending: true}]).ID`:               `[2,1]`,
		} {
			wantEqual(t, code, strings.TrimSpace(n.Call(cookie, "run", code).Want(t, 200).Body), `{"result":`+result+`}`)
		}
	})
	t.Run("arguments that cannot be honoured", func(t *testing.T) {
		for code, named := range map[string]string{
			`ds.Customers.get(1).toObject("city")`:                        "city",
			`ds.Customers.query("ID = 0").toCollection("city")`:           "city",
			`ds.SalesPersons.get(1).toObject("password")`:                 "datastore.hide",
			`ds.Customers.get(1).toObject("salesPerson.password")`:        "datastore.hide",
			`ds.Customers.get(1).toObject([])`:                            "a list of 1 to",
			`ds.Customers.get(1).toObject({name: true})`:                  "as a text",
			`ds.Customers.get(1).toObject("name", 1)`:                     "withPrimaryKey",
			`ds.Customers.get(1).toObject("name", {withKey: true})`:       "withKey",
			`ds.Customers.all().toCollection("name", 0, -1)`:              "begin",
			`ds.Customers.get(1).save(1)`:                                 "dk auto merge",
			`ds.Customers.get(1).drop(1)`:                                 "dk force drop",
			`ds.Customers.all().drop(1)`:                                  "dk stop dropping",
			`ds.Customers.get(1).getKey(1)`:                               "dk key as string",
			`ds.Customers.query("ID = :1", 1, {queryPlan: true})`:         "queryPlan",
			`ds.Customers.new({name: "x"})`:                               "takes no argument 1",
			`ds.Customers.all().first(2)`:                                 "takes no argument 1",
			`ds.Customers.all().orderBy("name", "desc")`:                  "takes no argument 2",
			`ds.Customers.all({limit: 1})`:                                "limit",
			`ds.Customers.all().orderBy([{propertyPath: "ID", desc: 1}])`: "desc",
		} {
			n.Call(cookie, "run", `try { `+code+`; "it ran" } catch (e) { e.message }`).Want(t, 200, named)
		}
	})
}
