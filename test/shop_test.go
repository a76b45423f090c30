package test

import (
	"fmt"
	"net/url"
	"testing"

	"golang.org/x/crypto/bcrypt"

	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/test/rig"
)

// shopTables has one account of each kind of stored password, all "open sesame".
func shopTables(t *testing.T) string {
	hash, err := bcrypt.GenerateFromPassword([]byte(secret), bcrypt.MinCost)
	rig.Check(t, err)
	return fmt.Sprintf(`
CREATE TABLE "Users" ("ID" INTEGER PRIMARY KEY, "name" TEXT, "password" TEXT);
CREATE TABLE "SalesPersons" ("ID" INTEGER PRIMARY KEY, "email" TEXT, "name" TEXT, "password" TEXT);
CREATE TABLE "Customers" ("ID" BIGINT PRIMARY KEY, "name" TEXT, "totalPurchase" REAL, "salesPersonID" INTEGER REFERENCES "SalesPersons");
INSERT INTO "Users" VALUES (1, 'hashed', '%s'), (2, 'digested', '%s'), (3, 'clear', '%s');
INSERT INTO "SalesPersons" VALUES (1, 'sales@example.com', 'Sales Desk', '%[1]s');
INSERT INTO "Customers" VALUES (1, 'a', 10, 1), (2, 'b', 40, 1), (3, 'c', 30, 1), (4, 'd', 20, 1), (5, 'e;f', 99, NULL);`,
		hash, password.Digest4D(secret), secret)
}

const (
	secret = "open sesame"

	sharedSQLite = "[datastore]\nurl = 'sqlite:shop.db'\nschema = 'schema.sql'\nshared = true\n"
	shopExposure = "expose = ['Customers', 'SalesPersons']\nhide = ['SalesPersons.password']\n"
	noThrottle   = "[limits]\nfailed_logins_per_minute = 0\n"

	// shopRoles lets only authentify read the accounts.
	shopRoles = `{"forceLogin": true, "privileges": [{"privilege": "vip"}, {"privilege": "accounts"}], "permissions": {"allowed": [
		{"applyTo": "ds", "type": "datastore", "read": ["vip"], "create": ["vip"], "update": ["vip"], "drop": ["vip"]},
		{"applyTo": "Users", "type": "dataclass", "read": ["accounts"]},
		{"applyTo": "ds.authentify", "type": "method", "promote": ["accounts"]}]}}`
	shopHooks = `
function authentify(given) {
  const account = ds.Users.query("name = :1", given?.name).first()
  if (account === null) return "No such account"
  if (!verifyPasswordHash(given.password, account.password)) return "Not the password"
  Session.setPrivileges("vip")
}
const exposed = { run(code) { return eval(code) } }`
)

func logInToShop(t *testing.T, n *rig.Node) string {
	t.Helper()
	return n.Do("POST", authentify, "", `[{"name":"hashed","password":"open sesame"}]`).Want(t, 200, `{"result":null}`).Cookie
}

// query writes names and values, given in turn, as a query string.
func query(pairs ...string) string {
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Add(pairs[i], pairs[i+1])
	}
	return "?" + values.Encode()
}

func addUser(t *testing.T, n *rig.Node, name, fields string) {
	t.Helper()
	n.Admin("PUT", "/v1/users/"+url.PathEscape(name), "{"+fields+"}").Want(t, 200)
}
