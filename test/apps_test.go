package test

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

const (
	sharedCookie = "session.cookie_domain = 'example.test'"
	outsideHost  = "shop.elsewhere.test"
)

func TestOneSignInReachesTheApplicationsUnderTheCookieDomain(t *testing.T) {
	t.Parallel()
	application := startApplication(t).URL
	files := twoApplications(application, sharedCookie)
	files["seatgate.toml"] += fmt.Sprintf("[[app]]\nhost = %q\nurl = %q", outsideHost, application)
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 2, Files: files})
	n := c.Node(0)
	_, port, _ := net.SplitHostPort(n.HTTPAddress)
	site := func(host string) string { return "http://" + host + ":" + port }

	b := browser.Start(t).Open(site(notesHost) + "/app?x=1#/notes/7").Shows("Password")
	wantEqual(t, "a script's status", b.Eval(`fetch("/app", {headers: {Accept: "text/html"}}).then(r => r.status)`), "401")
	b.Type("#name", "staff").Type("#password", "wrong").Click("button").Shows("Wrong name")
	b.Type("#password", "right").Click("button").Shows(`"Remote-User":["staff"]`)
	wantEqual(t, "the address", b.Eval("location.href"), site(notesHost)+"/app?x=1#/notes/7")
	b.Open(site(wikiHost)).Shows(`"Remote-User":["staff"]`)
	wantUsed(t, c, 1)
	b.Open(site(outsideHost)).Shows("Password")
	b.Open(site(wikiHost) + "/_seatgate/logout").Shows("You have signed out")
	b.Open(site(notesHost)).Shows("Password")

	cookie := signIn(n, "staff", "").Cookie
	destination := func(next, host string) string {
		return n.Do("GET", "/_seatgate/login"+query("next", next), cookie, "", "Host", host+":"+port).Want(t, 303).Header.Get("Location")
	}
	for _, next := range []string{site(wikiHost) + "/page?a=b", "https://" + wikiHost + "/"} {
		wantEqual(t, "destination", destination(next, notesHost), next)
	}
	for _, next := range []string{
		site(outsideHost), site("unlisted.example.test"), "http://" + wikiHost + ":1/", "//" + wikiHost, "http://" + wikiHost + ".evil.test/", "ftp://" + wikiHost,
		"http://" + wikiHost + "@evil.test/", "http://evil.test@" + wikiHost, `http://evil.test\@` + wikiHost, "http://evil.test#@" + wikiHost, "http:evil.test", "http://w%C4%B0ki.example.test/", "http:///" + wikiHost,
	} {
		wantEqual(t, next, destination(next, notesHost), "/")
		wantEqual(t, next, destination(next, "evil.test"), "/")
	}
}

func TestATrustedProxyMayMountTheSiteUnderAPath(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: guarding(startApplication(t).URL, "")}).Node(0)
	mounted := func(method, path, cookie, body string) rig.Reply {
		return n.Do(method, path, cookie, body, "Accept", "text/html", "X-Forwarded-Prefix", "/shop", "X-Forwarded-For", "203.0.113.9:51234")
	}
	location := func(r rig.Reply) string { return r.Header.Get("Location") }
	wantEqual(t, "to sign in", location(mounted("GET", "/cart?a=b", "", "")), "/shop/_seatgate/login?next=%2Fshop%2Fcart%3Fa%3Db")
	login := mounted("POST", "/_seatgate/login", "", "name=staff&password=right&next=/shop/cart")
	wantEqual(t, "back", location(login), "/shop/cart")
	for next, want := range map[string]string{"/shopping": "/shop/shopping", "//evil.test": "/shop/"} {
		wantEqual(t, next, location(mounted("GET", "/_seatgate/login?next="+next, login.Cookie, "")), want)
	}
	mounted("GET", "/cart", login.Cookie, "").Want(t, 200, `"X-Forwarded-Prefix":["/shop"]`, `"X-Forwarded-For":["203.0.113.9"]`)
	mounted("GET", "/_seatgate/login", login.Cookie, "").Want(t, 200, `href="/shop/"`, `action="/shop/_seatgate/logout"`)
	wantEqual(t, "signed out", location(mounted("POST", "/_seatgate/logout", login.Cookie, "")), "/shop/_seatgate/login?signed-out")
	for _, prefix := range []string{"//evil.test", "http://evil.test", "/a/../..", `/\evil.test`} {
		wantEqual(t, prefix, location(n.Do("GET", "/", "", "", "Accept", "text/html", "X-Forwarded-Prefix", prefix)), "/_seatgate/login?next=%2F")
	}
}

func TestBackgroundRequestsKeepNoSessionAlive(t *testing.T) {
	t.Parallel()
	settings := "session.idle_timeout = '2s'\nweb = { auth = 'basic', use_directory = true }"
	files := twoApplications(startApplication(t).URL, settings)
	files["hooks.js"] = `function onWebAuthentication(url, content, from, to, user) { return Session.setPrivileges({ userName: user }) }`
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 2, Files: files})
	n := c.Node(0)
	addUser(t, n, "listed", `"password":"p"`)
	for _, user := range []string{"listed", "vouched for by the hook"} {
		get := func(path, cookie string) rig.Reply {
			return n.Do("GET", path, cookie, "", "Host", notesHost, "Authorization", basic(user, "p"))
		}
		cookie := get("/", "").Want(t, 200).Cookie
		rig.Eventually(t, func() error { return get("/poll", cookie).Is(http.StatusUnauthorized) })
		get("/poll", "").Want(t, 401)
		wantUsed(t, c, 0)
	}
}

func TestForwardAuthRefusesAHostThatProxiesReadDifferently(t *testing.T) {
	t.Parallel()
	files := twoApplications("", "")
	files["seatgate.toml"] += "[upstream]\npublic = ['/']"
	n := rig.Start(t, rig.Options{Nodes: 1, Files: files}).Node(0)
	for host, status := range map[string]int{"other.test": 200, "[::1]:80": 200, wikiHost: 401, wikiHost + ":x": 403, wikiHost + ".": 403, "other.test, " + wikiHost: 403} {
		if err := n.Do("GET", "/_seatgate/verify", "", "", "X-Forwarded-Uri", "/", "X-Forwarded-Host", host).Is(status); err != nil {
			t.Errorf("%s: %v", host, err)
		}
	}
}

func TestTwoProjectsShareAHost(t *testing.T) {
	t.Parallel()
	var nodes []*rig.Node
	jar := ""
	for _, name := range []string{"first", "second"} {
		dir := t.TempDir()
		seatgate(t, dir, "", "init . --name "+name, 0, "Wrote")
		settings, err := os.ReadFile(filepath.Join(dir, "seatgate.toml"))
		rig.Check(t, err)
		n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: project(string(settings))}).Node(0)
		login := n.Do("POST", authentify, "", `["`+name+`"]`, "Cookie", jar).Want(t, 200)
		// A browser keeps both named cookies, and only the latest WASID4D.
		_, named, _ := strings.Cut(jar, "; ")
		jar = fmt.Sprintf("WASID4D=%s; 4DSID_%s=%[1]s; %[3]s", login.Cookie, name, named)
		nodes = append(nodes, n)
	}
	for i, name := range []string{"first", "second"} {
		wantEqual(t, "new cookie", nodes[i].Do("GET", "/_seatgate/session", "", "", "Cookie", jar).Want(t, 200, name).Cookie, "")
	}
	nodes[0].Do("POST", "/_seatgate/logout", "", "", "Cookie", jar).Want(t, 303)
	nodes[1].Do("GET", "/_seatgate/session", "", "", "Cookie", jar).Want(t, 200)
	seatgate(t, t.TempDir(), "", "init . --name a;b", 1, "part of the cookie's name")
}

func TestWhatAnOperatorOfAGatewaySees(t *testing.T) {
	t.Parallel()
	files := twoApplications(startApplication(t).URL, "access_log = true")
	delete(files, "hooks.js")
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 3, Files: files})
	n := c.Node(0)
	addUser(t, n, "demo", `"password":"right"`)
	addUser(t, n, "other", `"password":"right"`)
	n.Login("", "DEMO", "wrong").Want(t, 401)
	n.Login("", "a-password-in-the-wrong-field", "x").Want(t, 401)
	cookie := n.Login("", "demo", "right").Want(t, 200).Cookie
	n.Do("GET", "/a%0Ab?token=private", cookie, "", "Host", notesHost).Want(t, 200)
	rig.Eventually(t, logged(n, "user=demo from=127.0.0.1 method=GET host="+notesHost+" path=/a%0Ab status=200 took="))
	rig.Check(t, logged(n, "method=authentify from=127.0.0.1 user=demo")())
	for _, text := range []string{"private", "wrong-field", "test mode"} {
		wantEqual(t, "the log has "+text, strings.Contains(n.Log(), text), false)
	}

	n.Login("", "demo", "right").Want(t, 200)
	n.Login("", "other", "right").Want(t, 200)
	on(t, n, "sessions revoke --user demo", 0, `"demo": 2`)
	on(t, n, "sessions revoke --user demo", 1, "has no session")
	on(t, n, "sessions revoke 0 --user other", 1, "usage")
	wantUsed(t, c, 1)
}
