package test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestDataOnSQLite(t *testing.T) {
	t.Parallel()
	checkData(t, rig.Start(t, rig.Options{Licenses: 5, Files: map[string]string{
		"seatgate.toml": sharedSQLite + shopExposure, "schema.sql": shopTables(t), "roles.json": shopRoles, "hooks.js": shopHooks,
	}}))
}

func TestDataOnPostgres(t *testing.T) {
	t.Parallel()
	db := rig.StartPostgres(t)
	rig.Check(t, db.Exec(shopTables(t)))
	c := rig.Start(t, rig.Options{Licenses: 5, Files: map[string]string{
		"seatgate.toml": "[datastore]\nurl = '" + db.URL + "'\n" + shopExposure, "roles.json": shopRoles, "hooks.js": shopHooks,
	}})
	cookie := checkData(t, c)

	db.Stop()
	c.Node(2).Kill()
	c.StartAll() // a node that has never seen the database
	for _, n := range c.Nodes {
		wantEqual(t, "Retry-After", n.Do("GET", "/rest/Customers", cookie, "").Want(t, 503, "datastore").Header.Get("Retry-After"), "1")
		n.Do("POST", authentify, "", `[{"name":"hashed"}]`).Want(t, 503)
		n.Session(cookie).Want(t, 200)
	}
	db.Start()
	for _, n := range c.Nodes {
		n.Do("GET", "/rest/Customers(2)", cookie, "").Want(t, 200)
	}
}

// checkData is force login on the operator's own table, and all that follows it.
func checkData(t *testing.T, c *rig.Cluster) (cookie string) {
	a, b, guest := c.Node(0), c.Node(1), c.Node(2).Guest()
	for path, text := range map[string]string{
		"$catalog": `"dataURI":"/rest/Customers"`, "$catalog/$all": `"kind":"relatedEntities"`, "$catalog/Customers/": `"key":[{"name":"ID"}]`, "$getWebForm?name=login": "<form",
	} {
		a.Do("GET", "/rest/"+path, guest, "").Want(t, 200, text)
	}
	for _, path := range []string{"Customers", "Customers(1)", "Users", "$info", "$info/privileges"} {
		a.Do("GET", "/rest/"+path, guest, "").Want(t, 401, "1822")
	}
	for body, answer := range map[string]string{
		`[{"name":"nobody"}]`: "No such", `[{"name":"@","password":"open sesame"}]`: "No such", ``: "No such", `[{"name":"HASHED","password":"x"}]`: "Not the",
	} {
		a.Do("POST", authentify, guest, body).Want(t, 200, answer)
	}
	wantUsed(t, c, 0)
	cookie = logInToShop(t, a)
	wantUsed(t, c, 1)

	for path, texts := range map[string][]string{
		"Customers" + query("$filter", `"totalPurchase>:1 AND salesPerson.name begin sales"`, "$params", `'[15]'`, "$orderby", `"totalPurchase desc"`, "$skip", "1", "$top", "1"): {
			`"__COUNT":3,"__FIRST":1`, `"__KEY":"3"`, `"salesPerson":{"__deferred":{"uri":"/rest/SalesPersons(1)","__KEY":"1"}}`, `"__SENT":1`,
		},
		`Customers?$filter="name='e;f'"`:              {`"__COUNT":1`},
		"Customers[2]?$attributes=salesPerson.email":  {`"email":"sales@example.com"}}`},
		"SalesPersons(1)/customers?$expand=customers": {`"__COUNT":4`},
		"SalesPersons/?$attributes=customers.name":    {`"name":"d"}],"__SENT":4}`},
		"$info":            {`"lifeTime":3600`},
		"$info/privileges": {`{"privileges":[{"privilege":"vip"}]}`},
	} {
		body := b.Do("GET", "/rest/"+path, cookie, "").Want(t, 200, texts...).Body
		wantEqual(t, path+" shows a secret", strings.Contains(body, "password") || strings.Contains(body, cookie), false)
	}
	for _, bad := range []struct {
		method, path string
		status       int
		text         string
	}{
		{"GET", "Users", 404, "1800"},
		{"GET", "Customers(77)", 404, "1542"},
		{"GET", "Customers?$distinct=true", 400, "$distinct"},
		{"GET", "$catalog?$top=1", 400, "$top"},
		{"GET", "Customers?$top=-1", 400, "$top"},
		{"GET", "Customers?$filter=name=100%", 400, "%25"},
		{"GET", "Customers?$filter=salesPerson.password=$2@", 400, "1500"},
		{"GET", "Customers?$method=validate", 400, "1812"},
		{"GET", "Customers(1)?$method=delete", 405, "POST"},
		{"POST", "Customers?$method=delete", 400, "$filter"},
		{"POST", "Customers?$method=delete&$filtre=ID=1", 400, "$filtre"},
		{"POST", "SalesPersons(1)?$method=delete", 400, "relation"},
	} {
		b.Do(bad.method, "/rest/"+bad.path, cookie, "").Want(t, bad.status, bad.text)
	}

	const update = "/rest/Customers?$method=update"
	read := a.Do("GET", "/rest/Customers(1)", cookie, "").Body
	b.Do("POST", update, cookie, strings.Replace(read, `"name":"a"`, `"name":"茶 '%@"`, 1)).Want(t, 200, `"name":"茶 '%@"`)
	a.Do("POST", update, cookie, strings.Replace(read, `"name":"a"`, `"name":"late"`, 1)).Want(t, 409, "1263", "Stamp has changed", `"name":"茶 '%@"`)
	read = a.Do("GET", "/rest/Customers(5)", cookie, "").Body
	b.Do("POST", update, cookie, strings.Replace(read, `"salesPerson":null`, `"salesPerson":{"__KEY":"1"}`, 1)).Want(t, 200, `"salesPersonID":1`)
	a.Do("POST", update, cookie, `{"__KEY":"1","name":"blind"}`).Want(t, 400, "__STAMP")
	a.Do("POST", update, cookie, `[{"ID":6,"salesPerson":{"__KEY":1}},{"ID":7}]`).Want(t, 200, `"__ENTITIES"`, `"salesPersonID":1`)
	b.Do("POST", "/rest/Customers(6)?$method=delete", cookie, "").Want(t, 200, `{"ok":true}`)
	b.Do("POST", "/rest/Customers?$method=delete&$filter=ID>4", cookie, "").Want(t, 200)

	for code, answer := range map[string]string{
		`ds.Customers.all().length`: `{"result":4}`,
		`[...ds.SalesPersons.get(1).customers.orderBy("totalPurchase desc").slice(0, 2)].map(c => c.name)`:                  `["b","c"]`,
		`[ds.Customers.query("name = :1", "@").slice(-1).name, ds.Customers.all().salesPerson.length, ds.Customers.get(9)]`: `[["d"],1,null]`,
		`ds.SalesPersons.get(1)`:                   `{"__entityModel":"SalesPersons"`,
		`({ who: { ...ds.SalesPersons.get(1) } })`: `{"who":{"ID":1,"email":"sales@example.com","name":"Sales Desk"}}`,
		`const e = ds.Customers.new(); e.ID = 8; e.salesPerson = ds.SalesPersons.get(1); const saved = e.save(), stale = ds.Customers.get(8)
		 e.name = "h"; e.save(); stale.name = "i"; [saved, stale.save().status, e.drop().success]`: `[{"success":true},2,true]`,
	} {
		b.Call(cookie, "run", code).Want(t, 200, answer)
	}
	b.Call(cookie, "run", `const seen = ds.Customers.all().slice(0, 1), e = ds.Customers.new(); seen[0]; e.ID = "-9007199254740993"; e.save(); seen.drop()
		ds.Customers.all().ID`).Want(t, 200, `["-9007199254740993",2,3,4]`)
	b.Call(cookie, "run", `ds.Users.all()`).Want(t, 401, "1557")
	b.Call(cookie, "run", `Session.promote("accounts"); ds.Users.all().length`).Want(t, 200, "3")
	b.Call(cookie, "run", `ds.Customers.query("private = 1")`).Want(t, 500)
	return cookie
}

func TestAnSQLiteFileThatIsNotShared(t *testing.T) {
	t.Parallel()
	files := map[string]string{"seatgate.toml": strings.Replace(sharedSQLite, "true", "false", 1) + shopExposure, "schema.sql": shopTables(t), "roles.json": "{}"}
	c := rig.Start(t, rig.Options{Licenses: 2, Files: files})
	cookie := c.Node(0).Do("POST", "/rest/Customers(1)?$method=delete", "", "").Want(t, 403, "datastore.shared").Cookie

	odd := c.Node(2)
	restart := func(schema string) {
		odd.Kill()
		files["schema.sql"], odd.Project = schema, t.TempDir()
		rig.WriteFiles(t, odd.Project, files)
		c.StartAll()
	}
	restart(files["schema.sql"])
	rig.Eventually(t, func() error { return odd.Do("GET", "/rest/Customers", cookie, "").Is(200) })
	restart(files["schema.sql"] + `DELETE FROM "Customers" WHERE "ID" = 5;`)
	refused := odd.Do("GET", "/rest/Customers", "", "").Want(t, 503, "not the same")
	odd.Logout(refused.Cookie).Want(t, 200) // the license that it took is not stranded
	wantUsed(t, c, 1)
	c.Node(1).Do("GET", "/rest/Customers", cookie, "").Want(t, 200, `"__COUNT":5`)
	wantEqual(t, "odd nodes", strings.Count(c.Node(0).Admin("GET", "/v1/status", "").Body, `"datastoreDiffers":true`), 1)
}

func TestALoginIsHandedToAnotherService(t *testing.T) {
	t.Parallel()
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/", http.StatusTemporaryRedirect)
			return
		}
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, `{"saw":%q}`, strings.Join([]string{r.Method, r.Header.Get("Content-Type"), r.Header.Get("X-Key"), string(body)}, " "))
	}))
	defer service.Close()
	n := rig.Start(t, rig.Options{Nodes: 1, Files: evaluating("")}).Node(0)
	n.Login("", `httpRequest("`+service.URL+`", {headers: {"X-Key": "k"}, body: [1]}).json.saw`).Want(t, 200, `POST application/json k [1]`)
	n.Login("", `httpRequest({url: "`+service.URL+`/moved"}).status`).Want(t, 200, "307")
	service.Close()
	n.Login("", `httpRequest("`+service.URL+`/?password=hush")`).Want(t, 500)
	wantEqual(t, "the URL is in the log", strings.Contains(n.Log(), "hush"), false)
}
