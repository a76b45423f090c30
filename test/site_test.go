package test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

func TestFilesPagesAndActions(t *testing.T) {
	t.Parallel()
	files := project("[limits]\nfailed_logins_per_minute = 3")
	files["hooks.js"] += `
const actions = {
  echo: param => param,
  mark: () => "\u0001<b>",
  go: () => Response.redirect("/docs/"),
  split: () => Response.header("X-Name", Request.variables.name),
  otp: exposed.otp,
  who: () => [Session.userName, Session.info.type],
  guess() { return verifyPasswordHash("guess", generatePasswordHash("right", 4)) },
}`
	maps.Copy(files, map[string]string{
		"web/index.html": "home", "web/docs/index.html": "docs", "web/a b.css": "0123456789", "web/.env": "hush", "web/.well-known/x": "known",
		"web/page.SHTML":   `<!--#4DTEXT Request.variables.q-->|<!--#4DHTML Request.variables.q-->|<!--#4DSCRIPT/echo/<i>--><!--#4DSCRIPT/mark-->`,
		"web/broken.shtml": "before\n<!--#4DTEXT nothing.hush-->", "forms/other.html": "another form", "forms/login.html": "own form: <!--#message-->",
	})
	c := rig.Start(t, rig.Options{Licenses: 1, Files: files})
	a, b := c.Node(0), c.Node(1)
	rig.Check(t, os.Symlink("../hooks.js", filepath.Join(c.Project, "web", "link.js")))
	get := func(path string, headers ...string) rig.Reply { return a.Do("GET", path, "", "", headers...) }

	for path, text := range map[string]string{
		"/": "home", "/docs/": "docs", "/.well-known/x": "known", "/rest/$getWebForm?name=other": "another form", "/rest/$getWebForm?name=login": "own form",
		"/page.SHTML" + query("q", "<!--#4DTEXT 1+1-->"): "&lt;!--#4DTEXT 1+1--&gt;|<!--#4DTEXT 1+1-->|/&lt;i&gt;<b>",
	} {
		get(path).Want(t, 200, text)
	}
	for _, path := range []string{
		"/../hooks.js", "/%2e%2e/hooks.js", "/..%2fhooks.js", "/link.js", "/.env", "/page.SHTML/", "/page.SHTML.", "/page.SHTML%00", "/4DACTION/toString", "/4DCGI/x",
		"/rest/$getWebForm?name=../web/index", "/_seatgate/other",
	} {
		get(path).Want(t, 404)
	}
	wantEqual(t, "half a page", strings.Contains(get("/broken.shtml").Want(t, 500).Body, "before"), false)
	rig.Check(t, logged(a, "web/broken.shtml:2")())
	wantEqual(t, "type of a result", get("/4DACTION/echo/<html>").Want(t, 200, "/<html>").Header.Get("Content-Type"), "text/plain; charset=utf-8")
	wantEqual(t, "redirect", get("/4DACTION/go").Want(t, 302).Header.Get("Location"), "/docs/")
	get("/4DACTION/split?name=a%0D%0AB:c").Want(t, 500)

	otp := a.Do("GET", "/4DACTION/otp", a.Login("", "giver").Cookie, "").Want(t, 200).Body
	b.Do("GET", "/4DACTION/who?$4DSID="+otp, "", "").Want(t, 200, `["giver","rest"]`)
	get("/4DACTION/who?$4DSID="+otp).Want(t, 200, `["","web"]`)
	b.Do("POST", "/_seatgate/login", "", "name=x").Want(t, 500, "own form: The request failed")
	for range 3 {
		get("/4DACTION/guess").Want(t, 200, "false")
	}
	get("/4DACTION/guess").Want(t, 429)

	file := get("/a%20b.css", "Range", "bytes=2-4").Want(t, 206, "234")
	wantEqual(t, "type and cookie", file.Header.Get("Content-Type")+file.Cookie, "text/css; charset=utf-8")
	a.Kill()
	c.Node(2).Kill()
	b.Do("GET", "/a%20b.css", strings.Repeat("A", 32), "", "If-None-Match", file.Header.Get("ETag")).Want(t, 304) // without a quorum
}

func TestSigningInWithABrowser(t *testing.T) {
	t.Parallel()
	demo := map[string]string{}
	for _, name := range []string{"seatgate.toml", "schema.sql", "roles.json", "hooks.js", "web/index.shtml", "web/style.css"} {
		demo[name] = rig.Read(t, "internal/project/demo/"+name)
	}
	c := rig.Start(t, rig.Options{Licenses: 1, Files: demo})
	const name = `<b>"Demo"`
	addUser(t, c.Node(0), name, `"password":"right","roles":["staff"]`)
	other := c.Node(0).Login("", name, "right").Want(t, 200).Cookie
	c.Node(0).Call(other, "bestCustomers").Want(t, 200, "__ENTITIES")
	leader := c.Leader()
	site := func(n *rig.Node) string { return "http://" + n.HTTPAddress } // cookies do not tell ports apart

	b := browser.Start(t).Open(site(leader)).Shows("You are a guest").Look("guest").Click("a").Shows("Password").Look("sign-in")
	b.Type("#name", name).Type("#password", "wrong").Click("button").Shows("Wrong name or password").Look("wrong")
	wantEqual(t, "the name is kept", b.Eval("document.querySelector('#name').value"), name)
	b.Type("#password", "right").Click("button").Shows("All licenses are taken").Look("full")
	wantEqual(t, "things loaded", b.Eval("performance.getEntriesByType('resource').length"), "0")
	c.Node(0).Logout(other).Want(t, 200)
	b.Type("#password", "right").Click("button").Shows("Hello, " + name).Shows(leader.Name).Look("home")

	leader.Kill()
	survivor := c.Others(leader)[0]
	b.Open(site(survivor)).Shows("Hello, " + name).Shows(survivor.Name)
	b.Open(site(survivor) + "/_seatgate/login").Shows("signed in as " + name).Look("signed-in").Click("button").Shows("You have signed out").Look("signed-out")
	survivor.AwaitMetric(used, 0)
}

func TestRolesBindActionsWhereverTheyAreCalled(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: map[string]string{
		"roles.json": `{"forceLogin": true, "restrictedByDefault": true, "privileges": [{"privilege": "staff"}, {"privilege": "lent"}],
			"permissions": {"allowed": [{"applyTo": "ds.purge", "type": "method", "execute": ["staff"], "promote": ["lent"]},
				{"applyTo": "ds.late", "type": "method", "promote": ["lent"]}]}}`,
		"hooks.js": `const actions = {
  enter: () => Request.variables.password ? validatePassword("nobody", Request.variables.password) : Session.setPrivileges("staff"),
  purge: () => Session.hasPrivilege("lent"),
  late: () => ({ toJSON: () => Session.hasPrivilege("lent") }),
}`,
		"web/page.shtml": `<!--#4DSCRIPT/purge--> then <!--#4DTEXT Session.hasPrivilege("lent")-->`,
	}}).Node(0)
	cookie := n.Do("GET", "/4DACTION/enter", "", "").Want(t, 200).Cookie
	for path, text := range map[string]string{"/4DACTION/purge": "true", "/page.shtml": "true then false"} {
		n.Do("GET", path, "", "").Want(t, 401, "1561")
		n.Do("GET", path, cookie, "").Want(t, 200, text)
	}
	n.Do("GET", "/4DACTION/late", "", "").Want(t, 200, "true")

	n.Do("GET", "/4DACTION/enter", "", "").Want(t, 402)
	n.Do("GET", "/4DACTION/enter?password=wrong", "", "").Want(t, 200, "false")
	for _, result := range []string{"granted", "denied", "refused"} {
		wantEqual(t, result, n.Metric(`seatgate_logins_total{method="custom",result="`+result+`"}`), 1)
	}
}
