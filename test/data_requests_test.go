package test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	libraryTables = `
CREATE TABLE "Author" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "fee" INTEGER, "pin" TEXT);
CREATE TABLE "Book" ("ID" INTEGER PRIMARY KEY, "title" TEXT, "genre" TEXT, "price" NUMERIC, "pages" INTEGER, "issued" DATE,
	"authorID" INTEGER REFERENCES "Author");
CREATE TABLE "Copy" ("ID" INTEGER PRIMARY KEY, "bookID" INTEGER REFERENCES "Book");
INSERT INTO "Author" VALUES (1, 'Ann', 500, '1111'), (2, 'bo (jr)', 700, '2222');
INSERT INTO "Book" VALUES (1, 'Ash', 'Crime', 10.5, 100, '2020-01-02', 1), (2, 'birch', 'crime', 20, 100, '2019-05-06', 1),
	(3, 'Cedar', 'Poetry', 4.25, 200, NULL, 2), (4, 'a/b', NULL, NULL, NULL, NULL, NULL);
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 250) INSERT INTO "Copy" SELECT i, 3 FROM n;`
	libraryExposure = "expose = ['Author', 'Book', 'Copy']\nhide = ['Author.pin']\n"
	libraryRoles    = `{"privileges": [{"privilege": "payroll"}], "permissions": {"allowed": [
		{"applyTo": "Author.fee", "type": "attribute", "read": ["payroll"]},
		{"applyTo": "Copy", "type": "dataclass", "describe": ["payroll"]},
		{"applyTo": "Book.reprice", "type": "method", "describe": ["payroll"]},
		{"applyTo": "ds.audit", "type": "method", "describe": ["payroll"]},
		{"applyTo": "Vault", "type": "singleton", "describe": ["payroll"]}]}}`
	libraryHooks = `
const exposed = { ping() {}, audit() {} }
const dataClasses = { book: { exposed: { newest() {}, reprice() {} }, entity: { cite() {} }, selection: { titles() {} }, restrict() {} } }
const exposedSingletons = { Tools: { who() {} }, Vault: { open() {} } }`
)

// onBothDatabases runs a test on SQLite and on PostgreSQL. Each call of start gives a node with a database of its own.
func onBothDatabases(t *testing.T, test func(t *testing.T, start func(tables, settings string, files map[string]string) *rig.Node)) {
	node := func(t *testing.T, settings string, files map[string]string) *rig.Node {
		files["seatgate.toml"] = settings
		return rig.Start(t, rig.Options{Nodes: 1, Licenses: 5, Files: files}).Node(0)
	}
	t.Run("SQLite", func(t *testing.T) {
		t.Parallel()
		test(t, func(tables, settings string, files map[string]string) *rig.Node {
			files["schema.sql"] = tables
			return node(t, sharedSQLite+settings, files)
		})
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		t.Parallel()
		server := rig.StartPostgres(t)
		schemas := 0
		test(t, func(tables, settings string, files map[string]string) *rig.Node {
			schemas++
			rig.Check(t, server.Exec(fmt.Sprintf("CREATE SCHEMA s%d; SET search_path = s%[1]d; %s", schemas, tables)))
			return node(t, fmt.Sprintf("[datastore]\nurl = '%s&search_path=s%d'\n%s", server.URL, schemas, settings), files)
		})
	})
}

var stamps = regexp.MustCompile(`,"__TIMESTAMP":"[^"]*"|,"__STAMP":\d+`)

// withoutStamps leaves out of a reply what depends on the time or on a hash.
func withoutStamps(body string) string { return stamps.ReplaceAllString(body, "") }

func TestTheRequestsOf4DClients(t *testing.T) {
	t.Parallel()
	onBothDatabases(t, func(t *testing.T, start func(string, string, map[string]string) *rig.Node) {
		n := start(libraryTables, libraryExposure, map[string]string{"roles.json": libraryRoles, "hooks.js": libraryHooks})
		cookie := n.Do("GET", "/rest/Book", "", "").Want(t, 200).Cookie
		send := func(method, path, body string) rig.Reply {
			reply := n.Do(method, "/rest/"+path, cookie, body)
			reply.Body = withoutStamps(reply.Body)
			return reply
		}
		checkWholeReplies(t, send)
		checkPartsOfReplies(t, send)
		checkRefusedRequests(t, send)
		checkOptionsOnEntitySets(t, send)
		checkOptionsOfUpdates(t, send)
		checkCatalog(t, send)
	})
}

type sender func(method, path, body string) rig.Reply

func checkWholeReplies(t *testing.T, send sender) {
	const book = `{"__entityModel":"Book","__DATACLASS":"Book",`
	for path, want := range map[string]string{
		"Book/price?$compute=sum":                           `34.75`,
		"Book/pages?$compute=average":                       `133.33333333333334`,
		"Book/genre/?$compute=count":                        `3`,
		"Book/title?$compute=max":                           `"Cedar"`,
		"Book/issued?$compute=min":                          `"2019-05-06"`,
		"Book/author.ID?$compute=sum":                       `4`,
		"Book/price?$compute=sum&$filter=pages=100":         `30.5`,
		"Book/price?$compute=sum&$orderby=pages&$skip=3":    `4.25`,
		"Book/price?$compute=$all&$filter=pages=100":        `{"price":{"average":15.25,"count":2,"max":20,"min":10.5,"sum":30.5}}`,
		"Book/pages?$compute=$all&$filter=ID=9":             `{"pages":{"average":null,"count":0,"max":null,"min":null,"sum":0}}`,
		"Book/title?$compute=$all":                          `{"title":{"count":4,"max":"Cedar","min":"a/b"}}`,
		"Book/genre?$distinct=true":                         `["Crime","Poetry"]`,
		"Book/pages?$distinct=true&$skip=1&$top=1":          `[200]`,
		"Book/issued?$distinct=true":                        `["2019-05-06","2020-01-02"]`,
		"Book/author.name?$distinct=true&$filter=price<11":  `["Ann","bo (jr)"]`,
		"Book/title?$distinct=true&$filter=ID=9":            `[]`,
		"Book(1)/title":                                     `"Ash"`,
		"Book[4]/price/":                                    `null`,
		"Book:title(ASH)/pages":                             `100`,
		`Book:title("a/b")/ID`:                              `4`,
		"Author:name(bo%20(jr))/ID":                         `2`,
		"Book:pages(200)/title,author.name":                 book + `"uri":"/rest/Book(3)","__KEY":"3","title":"Cedar","author":{"__KEY":"2","name":"bo (jr)"}}`,
		"Book:pages(200)?$attributes=ID":                    book + `"uri":"/rest/Book(3)","__KEY":"3","ID":3}`,
		"Book/title,pages/?$top=1":                          book + `"__GlobalStamp":0,"__COUNT":4,"__FIRST":0,"__ENTITIES":[{"__KEY":"1","title":"Ash","pages":100}],"__SENT":1}`,
		"Author?$asArray=true&$skip=1":                      `[{"__KEY":2,"ID":2,"name":"bo (jr)","__GlobalStamp":0}]`,
		"Book/author?$asArray=true&$skip=2":                 `[{"__KEY":3,"author":{"__KEY":2},"__GlobalStamp":0},{"__KEY":4,"author":null,"__GlobalStamp":0}]`,
		"Author(2)?$asArray=true&$attributes=book.ID":       `[{"__KEY":2,"book":[{"__KEY":3,"ID":3,"__GlobalStamp":0}],"__GlobalStamp":0}]`,
		"Book/ID?$asArray=true&$expand=author&$filter=ID=3": `[{"__KEY":3,"ID":3,"author":{"__KEY":2,"ID":2,"name":"bo (jr)","__GlobalStamp":0},"__GlobalStamp":0}]`,
	} {
		wantEqual(t, path, send("GET", path, "").Want(t, 200).Body, want)
	}
}

func checkPartsOfReplies(t *testing.T, send sender) {
	for path, want := range map[string]string{
		"Book(1)?$expand=author":                         `"author":{"__KEY":"1","ID":1,"name":"Ann","book":{"__deferred"`,
		"Book(4)?$expand=author":                         `"author":null`,
		"Book?$expand=author&$attributes=author.name":    `"author":{"__KEY":"1","name":"Ann"}}`,
		"Author?$expand=book":                            `"book":{"__ENTITYSET":"/rest/Author(1)/book?$expand=book","__COUNT":2,"__FIRST":0,"__ENTITIES":[{"__KEY":"1","ID":1,"title":"Ash"`,
		"Author(2)?$expand=book,book.copy":               `"__COUNT":250,"__FIRST":0`,
		"Author(2)/book?$expand=book,book.author":        `"author":{"__KEY":"2","ID":2`,
		"Author:name(ann)/book?$expand=book&$top=1":      `"__COUNT":2`,
		"Book(3)?$expand=copy":                           `"__SENT":100}`,
		"Book/title?$distinct=false":                     `"__COUNT":4`,
		"Book?$asArray=false":                            `"__COUNT":4`,
		"Book?$expand=copy.book.copy&$top=1000000000000": `"__SENT":4}`,
	} {
		send("GET", path, "").Want(t, 200, want)
	}
}

func checkRefusedRequests(t *testing.T, send sender) {
	for _, bad := range []struct {
		path   string
		status int
		text   string
	}{
		{"Book:title(nothing)", 404, "1542"},
		{"Book:title(A@)", 404, "1542"},
		{"Book:genre(crime)", 400, "Several"},
		{"Book:pages(many)", 400, "1280"},
		{"Book:author(1)", 400, "relation"},
		{"Book:title", 400, "1806"},
		{"Book(1)/title/pages", 400, "1806"},
		{"Book(1)/$entityset/A", 400, "1806"},
		{"Book/title?$attributes=pages", 400, "$attributes"},
		{"Book?$compute=sum", 400, "one attribute"},
		{"Book/title?$compute=sum", 400, "numbers"},
		{"Book/price?$compute=median", 400, "median"},
		{"Book/price,pages?$compute=sum", 400, "1500"},
		{"Author/book.price?$compute=sum", 400, "one value"},
		{"Book(1)/price?$compute=sum", 400, "$compute"},
		{"Book/price?$compute=sum&$distinct=true", 400, "$distinct"},
		{"Book/price?$distinct=yes", 400, "true or false"},
		{"Book?$asArray=1", 400, "true or false"},
		{"Book?$expand=title", 400, "not a relation"},
		{"Author?$expand=book.author.book.author.book", 400, "limit"},
		{"Copy?$expand=book.copy.book.copy&$top=250", 400, "$top"},
		{"Copy?$expand=book.copy.book.copy&$top=250&$asArray=true", 400, "$top"},
		{"$catalog/Book,Nothing", 404, "1800"},
		{"$catalog/Book,Copy", 404, "1800"},
		{"$catalog/$all?$metadata=some", 400, "$metadata"},
		{"$catalog/Book?$metadata=full", 400, "$metadata"},
	} {
		send("GET", bad.path, "").Want(t, bad.status, bad.text)
	}
	for _, path := range []string{
		"Author/%s", "Author(1)/%s", "Author(1)/name,%s", "Author:%s(500)", "Author/%s?$compute=$all", "Book/author.%s?$compute=max",
		"Author/%s?$distinct=true", "Book/author.%s?$asArray=true",
	} {
		send("GET", fmt.Sprintf(path, "fee"), "").Want(t, 401, "1607")
		hidden := send("GET", fmt.Sprintf(path, "pin"), "").Want(t, 400, "1500").Body
		absent := send("GET", fmt.Sprintf(path, "nil"), "").Body
		wantEqual(t, path, hidden, strings.ReplaceAll(absent, "nil", "pin"))
	}
}

func checkOptionsOnEntitySets(t *testing.T, send sender) {
	made := send("GET", "Copy?$method=entityset&$filter=ID>10", "").Want(t, 200).Body
	set := "/$entityset/" + entitySetURI.FindStringSubmatch(made)[2]
	for path, want := range map[string]string{
		"Copy/ID" + set + "?$compute=min":                 `11`,
		"Copy/book.title" + set + "?$distinct=true":       `["Cedar"]`,
		"Copy/ID" + set + "?$asArray=true&$skip=1&$top=1": `[{"__KEY":12,"ID":12,"__GlobalStamp":0}]`,
	} {
		wantEqual(t, path, send("GET", path, "").Want(t, 200).Body, want)
	}
	send("GET", "Copy"+set+"?$expand=book.copy.book.copy&$top=240", "").Want(t, 400, "$top")
	send("GET", "Copy?$method=entityset&$expand=book.copy.book.copy&$top=240", "").Want(t, 400, "$top")
	send("GET", "Copy?$method=entityset&$asArray=true", "").Want(t, 400, "$asArray")
}

func checkOptionsOfUpdates(t *testing.T, send sender) {
	const update = "Book?$method=update"
	send("POST", update+"&$expand=author", `{"ID":5,"author":{"__KEY":1}}`).Want(t, 200, `"author":{"__KEY":"1","ID":1,"name":"Ann","book"`)
	saved := send("POST", update+"&$asArray=true&$attributes=ID", `[{"ID":6},{"ID":7}]`).Want(t, 200).Body
	wantEqual(t, "a saved array", saved, `[{"__KEY":6,"ID":6,"__GlobalStamp":0},{"__KEY":7,"ID":7,"__GlobalStamp":0}]`)
	send("POST", update+"&$asArray=false&$atOnce=true", `[{"ID":8}]`).Want(t, 200, `"__ENTITIES"`)

	send("POST", update+"&$atOnce=true", `[{"ID":9},{"ID":1}]`).Want(t, 400, "unique")
	send("POST", update+"&$expand=title", `{"ID":9}`).Want(t, 400, "relation")
	send("POST", update+"&$asArray=maybe", `{"ID":9}`).Want(t, 400, "$asArray")
	send("GET", "Book(9)", "").Want(t, 404)

	send("POST", "Book:title(Ash)?$method=update", `{"title":"Elm"}`).Want(t, 400, "by key")
	send("POST", "Book:ID(8)?$method=delete", "").Want(t, 200)
	send("GET", "Book(8)", "").Want(t, 404)
}

func checkCatalog(t *testing.T, send sender) {
	type method struct{ Name, ApplyTo string }
	type class struct {
		Name    string
		Methods []method
	}
	type catalog struct {
		Name        string
		Methods     []method
		DataClasses []class
		Singletons  []class
	}
	const book = "{Book [{newest dataClass} {cite entity} {titles entityCollection}]}"
	for path, want := range map[string]string{
		"$catalog/book":                "{Book [{newest dataClass} {cite entity} {titles entityCollection}] [" + book + "] []}",
		"$catalog/Book,Author,Book":    "{ [] [" + book + " {Author []}] []}",
		"$catalog/$all":                "{ [] [{Author []} " + book + "] [{Tools [{who }]}]}",
		"$catalog/$all?$metadata=full": "{ [{authentify dataStore} {ping dataStore}] [{Author []} " + book + "] [{Tools [{who }]}]}",
	} {
		var got catalog
		rig.Check(t, send("GET", path, "").Decode(&got))
		wantEqual(t, path, fmt.Sprint(got), want)
	}
	full := send("GET", "$catalog/$all?$metadata=full", "").Want(t, 200, `"__UNIQID":"`, `"__BASEID":"`, `"__NAME":"`, `"properties":{}`, `"exposed":true`)
	wantEqual(t, "the catalog has a hidden attribute", strings.Contains(full.Body, `"pin"`), false)
}
