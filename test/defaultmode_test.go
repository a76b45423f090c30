package test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/test/rig"
)

const directoryLogin = "/rest/$directory/login"

// restHook has one branch for each way in which 4D's manual checks a caller.
const restHook = `
function onRESTAuthentication(user, password, isDigest, ip) {
  if (ip === "192.0.2.66") return false
  if (user === "fixed") return password === (isDigest ? generateDigest("open sesame", "4D") : "open sesame")
  if (user === "silent") return
  if (user === "regret") return !Session.setPrivileges("")
  if (user === "lent") return Session.promote("accounts") > 0
  const seller = ds.SalesPersons.query("email = :1", user).first()
  if (seller) {
    if (!verifyPasswordHash(password, seller.password)) return false
    Session.setPrivileges({ userName: seller.name })
    use(Session.storage, s => { s.best ??= seller.customers.orderBy("totalPurchase desc").slice(0, 3) })
    return true
  }
  const account = ds.Users.query("name = :1", user).first()
  return account ? isDigest && account.password === password : validatePassword(user, password, isDigest)
}
const exposed = { run(code) { return eval(code) } }`

func headerLogin(n *rig.Node, cookie, user, secret string, more ...string) rig.Reply {
	return n.Do("POST", directoryLogin, cookie, "", append(more, "username-4D", user, "password-4D", secret)...)
}

func digestLogin(n *rig.Node, user, secret string) rig.Reply {
	return n.Do("POST", directoryLogin, "", "", "username-4D", user, "hashed-password-4D", password.Digest4D(secret), "session-4D-length", "60")
}

func TestDefaultModeWithTheHook(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 2, Files: map[string]string{
		"seatgate.toml": "name = 'my-shop.4dbase'\ntrusted_proxies = ['127.0.0.0/8']\ncors.origins = ['http://localhost:4200']\n" + sharedSQLite + shopExposure + noThrottle,
		"schema.sql":    shopTables(t), "hooks.js": restHook,
		"roles.json": `{"privileges": [{"privilege": "accounts"}], "permissions": {"allowed": [{"applyTo": "Customers.name", "type": "attribute", "update": ["accounts"]}]}}`,
	}})
	a, b := c.Node(0), c.Node(1)
	addUser(t, a, "Émile", `"password":"clé"`)
	run := func(name string, test func(*testing.T)) {
		t.Run(name, test)
		revokeAll(t, a)
	}

	run("a seller logs in and gets a filled session", func(t *testing.T) {
		cookie := headerLogin(a, "", "sales@example.com", secret, "session-4D-length", "120").Want(t, 200, `{"result":true}`).Cookie
		b.Call(cookie, "run", `[Session.userName, Session.idleTimeout, Session.storage.best.map(c => c.name)]`).Want(t, 200, `["Sales Desk",120,["b","c","d"]]`)
		b.Admin("GET", "/v1/sessions", "").Want(t, 200, `"owner":"sales@example.com"`)
		headerLogin(b, cookie, "fixed", "wrong").Want(t, 200) // the hook is not asked again
		wantUsed(t, c, 1)
	})
	run("clear and digested passwords", func(t *testing.T) {
		for _, login := range []func() rig.Reply{
			func() rig.Reply { return headerLogin(a, "", "fixed", secret) },
			func() rig.Reply { return digestLogin(a, "fixed", secret) },
			func() rig.Reply { return digestLogin(a, "digested", secret) },
			func() rig.Reply { return digestLogin(a, "Émile", "clé") },
			func() rig.Reply { return headerLogin(a, "", "\xc9mile", "cl\xe9") },
		} {
			cookie := login().Want(t, 200).Cookie
			b.Session(cookie).Want(t, 200)
			b.Do("GET", "/rest/$directory/logout/?now", cookie, "").Want(t, 200, `{"result":true}`)
		}
		wantUsed(t, c, 0)
	})
	run("a refusal takes no license", func(t *testing.T) {
		for _, reply := range []rig.Reply{
			a.Do("GET", "/rest/$catalog", "", ""), a.Do("POST", directoryLogin, "", `{"username":"fixed"}`),
			headerLogin(a, "", "fixed", "wrong"), headerLogin(a, "", "sales@", secret), headerLogin(a, "", "digested", secret),
			headerLogin(a, "", "silent", ""), headerLogin(a, "", "regret", ""), digestLogin(a, "Émile", "wrong"),
			headerLogin(a, "", "fixed", secret, "X-Forwarded-For", "192.0.2.66"),
		} {
			reply.Want(t, 401, "1822")
		}
		headerLogin(a, "", "fixed", secret, "session-4D-length", "soon").Want(t, 400, "session-4D-length")
		wantUsed(t, c, 0)
	})
	run("the password is checked before the license", func(t *testing.T) {
		headerLogin(a, "", "fixed", secret).Want(t, 200)
		cookie := headerLogin(a, "", "fixed", secret).Want(t, 200).Cookie
		headerLogin(b, "", "fixed", "wrong").Want(t, 401)
		headerLogin(b, "", "fixed", secret).Want(t, 402, "1823")
		headerLogin(b, cookie, "fixed", secret).Want(t, 200)
	})
	run("any request may log in, and keeps nothing that the hook was lent", func(t *testing.T) {
		cookie := a.Do("POST", "/rest/$catalog/run", "", `["Session.hasPrivilege('accounts')"]`, "username-4D", "lent").Want(t, 200, "false").Cookie
		b.Do("GET", "/rest/Customers", cookie, "").Want(t, 200, "__ENTITIES")
	})
	run("authentify does not get round the hook", func(t *testing.T) {
		cookie := a.Login("", "Émile", "clé").Want(t, 200).Cookie
		b.Do("GET", "/rest/Customers", cookie, "").Want(t, 401)
	})
	run("clients that read one cookie and keep it", func(t *testing.T) {
		first := digestLogin(a, "fixed", secret).Want(t, 200).Header.Get("Set-Cookie")
		kept, _, _ := strings.Cut(first, ";")
		wantEqual(t, "the first cookie", strings.HasPrefix(kept, "WASID4D="), true)
		for _, n := range c.Nodes {
			wantEqual(t, "a new cookie", n.Do("GET", "/rest/Customers", "", "", "Cookie", kept).Want(t, 200, "__ENTITIES").Cookie, "")
		}
		b.Do("GET", "/rest/$catalog", "", "", "Cookie", "4DSID_my-shop.4dbase="+strings.TrimPrefix(kept, "WASID4D=")).Want(t, 200)
	})
	run("the body and its label do not matter", func(t *testing.T) {
		cookie := ""
		for label, body := range map[string]string{"application/json": `{"username":"fixed"}`, "multipart/form-data": "null", "": ""} {
			reply := a.Do("POST", directoryLogin, cookie, body, "Content-Type", label, "Cookie", "", "username-4D", "fixed", "password-4D", secret).Want(t, 200)
			cookie = cmp.Or(reply.Cookie, cookie)
		}
		wantUsed(t, c, 1)
	})
	run("a listed origin may call, and its preflight is free", func(t *testing.T) {
		const origin, headers = "http://localhost:4200", "username-4d,password-4d"
		allowed := a.Do("OPTIONS", directoryLogin, "", "", "Origin", origin, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", headers).Want(t, 204).Header
		wantEqual(t, "allowed", allowed.Get("Access-Control-Allow-Headers")+" "+allowed.Get("Access-Control-Allow-Credentials"), headers+" true")
		a.Do("OPTIONS", directoryLogin, "", "", "Origin", "http://localhost:1", "Access-Control-Request-Method", "POST").Want(t, 403)
		wantUsed(t, c, 0)
		wantEqual(t, "origin", headerLogin(a, "", "fixed", secret, "Origin", origin).Want(t, 200).Header.Get("Access-Control-Allow-Origin"), origin)
	})
}

func TestDefaultModeWithAGroup(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 6, Files: map[string]string{"seatgate.toml": "rest.group = 'Sales'", "roles.json": `{"privileges": [{"privilege": "vip"}]}`}})
	a, b := c.Node(0), c.Node(1)
	addUser(t, a, "member", `"password":"p","groups":["sales"],"privileges":["vip"]`)
	addUser(t, a, "outsider", `"password":"p"`)
	a.Do("GET", "/rest/$info", "", "").Want(t, 401)
	headerLogin(a, "", "member", "wrong").Want(t, 401)
	headerLogin(a, "", "outsider", "p").Want(t, 401)
	wantUsed(t, c, 0)
	b.Do("GET", "/rest/$info", a.Login("", "outsider", "p").Want(t, 200).Cookie, "").Want(t, 401)
	for _, login := range []rig.Reply{headerLogin(a, "", "member", "p"), digestLogin(a, "member", "p"), a.Login("", "member", "p")} {
		b.Do("GET", "/rest/$info", login.Want(t, 200).Cookie, "").Want(t, 200, `"userName":"member"`, "vip")
	}
	b.Do("GET", "/rest/$info", a.Login(headerLogin(a, "", "member", "p").Cookie, "outsider", "p").Want(t, 200).Cookie, "").Want(t, 401)
	for range 18 {
		headerLogin(a, "", "member", "wrong").Want(t, 401)
	}
	headerLogin(a, "", "member", "p").Want(t, 429)
}

func TestDefaultModeWithoutACheck(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 3, Files: map[string]string{"roles.json": `{"forceLogin": false}`}})
	cookie := c.Node(0).Do("GET", "/rest/$info", "", "").Want(t, 200).Cookie
	headerLogin(c.Node(1), cookie, "anybody", "", "session-4D-length", "90").Want(t, 200, "true")
	c.Node(2).Do("GET", "/rest/$info", cookie, "").Want(t, 200, `"lifeTime":5400`, `"userName":""`)
	c.Node(1).Do("GET", "/rest/$info", c.Node(0).Do("GET", "/rest/Nothing", "", "").Want(t, 404).Cookie, "").Want(t, 200)
	c.Node(1).Do("GET", "/rest/$info", headerLogin(c.Node(0), "", "", "", "session-4D-length", "5").Cookie, "").Want(t, 200, `"lifeTime":3600`)
	c.Node(2).Do("GET", "/rest/$info", "", "").Want(t, 402)
}

func TestTheWaysClientsCallAuthentify(t *testing.T) {
	t.Parallel()
	files := project("")
	files["hooks.js"] = `function authentify(given = "staff") { return Session.setPrivileges({ roles: given.role ?? given, userName: "demo" }) && "OK" }`
	c := rig.Start(t, rig.Options{Licenses: 1, Files: files})
	kept := c.Node(0).Do("POST", authentify, "", "").Want(t, 200, `{"result":"OK"}`).Cookie
	for i, call := range [][]string{
		{`[{"role":"manager"}]`, "Content-Type", "application/json", "Authorization", "Bearer unrelated"},
		{`[{"role":"staff"}]`, "Content-Type", "text/plain;charset=UTF-8", "Authorization", "Basic YTpi"},
		{`["manager"]`},
		{"\xff\xfe[\x00\"\x00s\x00t\x00a\x00f\x00f\x00\"\x00]\x00"},
	} {
		c.Node(i).Do("POST", authentify, kept, call[0], call[1:]...).Want(t, 200, "OK")
		held := c.Node(i+1).Do("GET", "/rest/$info/privileges", kept, "").Want(t, 200).Body
		wantEqual(t, "is admin after "+call[0], strings.Contains(held, "admin"), i%2 == 0)
	}
	c.Node(0).Do("POST", authentify, "", "").Want(t, 402, "__ERROR")

	var otp struct{ Result string }
	files["hooks.js"] = hooks
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files}).Node(0)
	rig.Check(t, n.Call(n.Login("", "giver").Cookie, "otp").Decode(&otp))
	n.Session(n.Do("GET", "/rest/$info?$4DSID="+otp.Result, "", "").Want(t, 200).Cookie).Want(t, 200, "giver")
	n.Do("GET", "/rest/$info?$4DSID="+otp.Result, "", "").Want(t, 401)
}

func TestAHookThatFindsItsOwnCredentials(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 2, Files: map[string]string{
		"roles.json": strings.Replace(roles, "true", "false", 1), "seatgate.toml": "limits.failed_logins_per_minute = 2", "hooks.js": `
function onRESTAuthentication() {
  if (Request.url.startsWith("/rest/Things")) return false
  const key = Request.headers["x-key"]
  return ["read", "admin"].includes(key) && Session.setPrivileges(key)
}`}}).Node(0)
	var guest string
	for range 3 {
		guest = n.Do("GET", "/rest/Things?$top=1&%24skip=1", "", "").Want(t, 401).Cookie
	}
	n.Do("GET", "/rest/$info/privileges", guest, "", "X-Key", "admin").Want(t, 200, "admin")
	n.Do("GET", "/rest/$info/privileges", guest, "", "X-Key", "read").Want(t, 200, `[{"privilege":"read"}]`)
	for _, status := range []int{401, 401, 429} {
		n.Do("GET", "/rest/$info", "", "", "X-Key", "guess").Want(t, status)
	}
}
