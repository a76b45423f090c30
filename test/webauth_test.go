package test

import (
	"context"
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func basic(name, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(name+":"+password))
}

// nonceOf asks for a Digest challenge.
func nonceOf(t *testing.T, n *rig.Node) string {
	t.Helper()
	challenge := n.Do("GET", "/4DCGI/x", "", "").Want(t, 401).Header.Get("WWW-Authenticate")
	return regexp.MustCompile(`nonce="(\w+)"`).FindStringSubmatch(challenge)[1]
}

// digest answers a challenge for a GET, independently of the server's code.
func digest(name, password, nonce, uri string, count int) string {
	sum := func(format string, args ...any) string {
		return fmt.Sprintf("%x", md5.Sum(fmt.Appendf(nil, format, args...)))
	}
	response := sum("%s:%s:%08x:c:auth:%s", sum("%s:seatgate:%s", name, password), nonce, count, sum("GET:%s", uri))
	return fmt.Sprintf(`Digest username="%s", realm="seatgate", nonce="%s", uri="%s", qop=auth, nc=%08x, cnonce="c", response="%s"`, name, nonce, uri, count, response)
}

const (
	siteHooks = `
const actions = { hello(param) { Response.send("action " + param) } }
function onWebConnection(url) { Response.send("connection " + url) }
const exposed = {}
`
	// askedHook behaves as the request tells it to, and says in a header that it was asked.
	askedHook = `
function onWebAuthentication() {
  Response.header("Asked", "yes")
  const how = Request.headers.hook
  if (how === "throwing") throw new Error("private cause")
  return { accepting: true, refusing: false, truthy: "yes" }[how]
}`
)

func TestEveryModeAgainstEveryHookUserAndURL(t *testing.T) {
	t.Parallel()
	guarded := map[string]string{
		"/4DACTION/hello/p": "action /p", "/4daction/hello": "action ", "/4DCGI/x?y": "connection /4DCGI/x?y", "/missing.html": "connection /missing.html",
		"/": "connection /", "/script.shtml": "[action /p]", "/call.shtml": "[true]",
	}
	open := map[string]string{"/file.txt": "static", "/plain.shtml": "[GET]", "/rest/$catalog": "dataClasses"}
	for _, mode := range []struct {
		auth            string
		directory, hook bool
	}{
		{"custom", false, false}, {"custom", false, true},
		{"basic", false, false}, {"basic", false, true}, {"basic", true, false}, {"basic", true, true},
		{"digest", false, false}, {"digest", false, true}, {"digest", true, false}, {"digest", true, true},
	} {
		t.Run(fmt.Sprintf("%+v", mode), func(t *testing.T) {
			t.Parallel()
			files := map[string]string{
				"seatgate.toml": fmt.Sprintf("[web]\nauth = %q\nuse_directory = %v\nhome_page = ''\n", mode.auth, mode.directory) + noThrottle,
				"hooks.js":      siteHooks, "web/file.txt": "static", "web/plain.shtml": "[<!--#4DTEXT Request.method-->]",
				"web/script.shtml": "[<!--#4DSCRIPT/hello/p-->]", "web/call.shtml": "[<!--#4DTEXT Session.isGuest()-->]",
			}
			behaviours := []string{"absent"}
			if mode.hook {
				files["hooks.js"] += askedHook
				behaviours = []string{"accepting", "refusing", "silent", "throwing", "truthy"}
			}
			c := rig.Start(t, rig.Options{Nodes: 1, Files: files})
			n, refusal, nonce, count := c.Node(0), 401, "", 0
			addUser(t, n, "listed", `"password":"right"`)
			switch mode.auth {
			case "custom":
				refusal = 403
				wantEqual(t, "warned of test mode", strings.Contains(n.Log(), "test mode"), !mode.hook)
			case "digest":
				nonce = nonceOf(t, n)
			}
			get := func(url, behaviour, name, password string) rig.Reply {
				authorization := basic(name, password)
				if count++; mode.auth == "digest" {
					authorization = digest(name, password, nonce, url, count)
				}
				return n.Do("GET", url, "", "", "Hook", behaviour, "Authorization", authorization)
			}
			for _, behaviour := range behaviours {
				for _, user := range [][2]string{{"listed", "right"}, {"listed", "wrong"}, {"unlisted", "any"}} {
					judgedByDirectory := mode.directory && user[0] == "listed"
					accepted := behaviour == "accepting" || behaviour == "silent" || (mode.auth == "custom" && !mode.hook)
					if judgedByDirectory {
						accepted = user[1] == "right"
					}
					for url, text := range guarded {
						reply := get(url, behaviour, user[0], user[1])
						err := reply.Is(refusal)
						if accepted {
							err = reply.Is(200, text)
						}
						if asked := reply.Header.Get("Asked") != ""; err != nil || (accepted && asked != (mode.hook && !judgedByDirectory)) || strings.Contains(reply.Body, "private") {
							t.Errorf("%s, hook %s, %s: %v; asked: %v", url, behaviour, user, err, asked)
						}
						if !accepted && mode.auth == "basic" && mode.directory && url != "/" {
							break // each of these refusals costs a bcrypt
						}
					}
				}
				for url, text := range open {
					wantEqual(t, url+" asked the hook", get(url, behaviour, "listed", "wrong").Want(t, 200, text).Header.Get("Asked"), "")
				}
			}
			if mode.auth != "custom" {
				challenge := n.Do("GET", "/", "", "", "Hook", "accepting").Want(t, 401).Header.Get("WWW-Authenticate")
				wantEqual(t, "challenge", strings.HasPrefix(strings.ToLower(challenge), mode.auth+` realm="seatgate"`), true)
			}
			wantEqual(t, "warnings of a silent hook", strings.Count(n.Log(), "returned nothing"), strings.Count(files["hooks.js"], "onWebAuthentication"))
			wantUsed(t, c, 0)
		})
	}
}

func TestWhatWebHooksAreTold(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 3, Files: map[string]string{"seatgate.toml": "web.auth = 'basic'", "roles.json": roles, "hooks.js": `
function onWebAuthentication(url, content, clientIP, serverIP, user, password) {
  if (url === "/own") return !Response.status(418).send("<p>my own refusal")
  if (password === "wrong") return false
  if (url === "/enter") Session.setPrivileges({ privileges: "read", userName: "Dear " + user })
  return true
}
function onWebConnection(url, content, ...rest) {
  Response.send({ rest, size: content.length, start: content.slice(0, 21), shown: /Basic/.test(content + Request.headers.authorization), who: Session.userName })
}`}})
	a, b := c.Node(0), c.Node(1)
	addUser(t, a, "listed", `"password":"right"`)
	as := func(n *rig.Node, path, cookie, name, password string) rig.Reply {
		return n.Do("GET", path, cookie, "", "Authorization", basic(name, password))
	}
	host, _, _ := strings.Cut(a.HTTPAddress, ":")
	a.Do("POST", "/big", "", strings.Repeat("x", 40_000), "Authorization", basic("\xe9", "p:\xa3")).
		Want(t, 200, `"rest":["::ffff:127.0.0.1","::ffff:`+host+`","é","p:£"],"size":32768,"start":"POST /big HTTP/1.1\r\nA","shown":true`)
	as(a, "/", "", "listed", "right").Want(t, 200, `"listed",""]`, `"shown":false`)
	wantEqual(t, "type", as(a, "/own", "", "x", "").Want(t, 418, "my own").Header.Get("Content-Type"), "text/html; charset=utf-8")
	as(a, "/4dcgi/x/..//%61?%61", "", "x", "").Want(t, 200, `"start":"GET /4DCGI/a?%61 HTTP"`)
	as(a, "/4DCGI%2F(%29%20", "", "x", "").Want(t, 200, `"start":"GET /4DCGI/()%20 HTTP"`)
	as(a, "//rest/Customers", "", "x", "").Want(t, 404)
	wantUsed(t, c, 0)

	var cookie string
	for _, reply := range atOnce(30, func(i int) rig.Reply { return as(c.Node(i), "/enter", "", "one", "p") }) {
		cookie = reply.Want(t, 200, "Dear one").Cookie
		b.Session(cookie).Want(t, 200)
	}
	as(b, "/", "", "one", "p").Want(t, 200, "Dear one")
	as(b, "/", cookie, "one", "wrong").Want(t, 401)
	wantEqual(t, "another user's cookie is replaced", as(b, "/", cookie, "two", "p").Want(t, 200, `"who":""`).Cookie, "")
	b.Session(as(b, "/enter", cookie, "two", "p").Want(t, 200, "Dear two").Cookie).Want(t, 200, "Dear two")
	b.Session(cookie).Want(t, 401)
	wantUsed(t, c, 1)

	for range 20 {
		as(c.Node(2), "/", "", "one", "wrong").Want(t, 401)
	}
	as(c.Node(2), "/", "", "one", "p").Want(t, 429)
}

func TestWebAndRESTLoginsShareOnePool(t *testing.T) {
	t.Parallel()
	files := project("")
	files["hooks.js"] += `
function onWebAuthentication() { return Session.setPrivileges("read") }
const actions = { count: exposed.count, check() { return validatePassword("nobody", "guess") || verifyPasswordHash("", "") } }`
	c := rig.Start(t, rig.Options{Licenses: 10, Files: files})
	admitted := 0
	for _, reply := range atOnce(120, func(i int) rig.Reply {
		if i%2 == 0 {
			return c.Node(i).Login("", fmt.Sprint("user", i))
		}
		return c.Node(i).Do("GET", "/4DACTION/count", "", "")
	}) {
		if reply.Is(402) != nil {
			admitted++
			c.Node(0).Do("GET", "/4DACTION/count?again", reply.Want(t, 200).Cookie, "").Want(t, 200)
			c.Node(1).Session(reply.Cookie).Want(t, 200) // a hook that runs on every request does not replace the token
		}
	}
	wantEqual(t, "admitted", admitted, 10)
	wantUsed(t, c, 10)
}

func TestDigestAcrossNodesAndAFailover(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Files: map[string]string{
		"seatgate.toml": "[web]\nauth = 'digest'\n" + sharedSQLite, "schema.sql": shopTables(t), "hooks.js": siteHooks + `
function onWebAuthentication(url, content, clientIP, serverIP, user, password) {
  const found = ds.Users.query("name === :1", user)
  return password === "" && found.length === 1 && validateDigest(user, found[0].password)
}`}})
	const url = "/4DACTION/hello?a=%20"
	balancer, nonce := c.Front(t, "haproxy", ""), nonceOf(t, c.Node(0))
	get := func(n *rig.Node, count int) rig.Reply {
		return n.Do("GET", url, "", "", "Authorization", digest("clear", secret, nonce, url, count))
	}
	for _, count := range []int{5, 2, 9, 1, 3, 4} {
		get(balancer, count).Want(t, 200)
	}
	raced := 0
	for _, reply := range atOnce(30, func(i int) rig.Reply { return get(c.Node(i), 6) }) {
		if reply.Is(401) != nil {
			reply.Want(t, 200)
			raced++
		}
	}
	wantEqual(t, "uses of one header", raced, 1)
	c.Leader().Kill()
	for _, count := range []int{8, 7, 11, 10} {
		get(balancer, count).Want(t, 200)
	}
	c.StartAll()
	for _, n := range c.Nodes {
		for _, count := range []int{5, 7} {
			wantEqual(t, "a replay is stale", strings.Contains(get(n, count).Want(t, 401).Header.Get("WWW-Authenticate"), "stale=true"), true)
		}
	}
	for _, header := range []string{
		digest("clear", "wrong", nonce, url, 5), digest("clear", secret, nonce, "/4DACTION/other", 20), digest("clear", secret, strings.Repeat("A", 80), url, 1),
		digest("nobody", secret, nonce, url, 21), basic("clear", secret),
	} {
		wantEqual(t, "stale", strings.Contains(balancer.Do("GET", url, "", "", "Authorization", header).Want(t, 401).Header.Get("WWW-Authenticate"), "stale"), false)
	}
}

func TestAFloodOfWrongPasswordsStarvesNobody(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 1, Files: map[string]string{"seatgate.toml": "[web]\nauth = 'basic'\nuse_directory = true\n" + noThrottle}})
	addUser(t, c.Node(0), "demo", `"password":"right"`)
	cookie := c.Node(0).Login("", "demo", "right").Want(t, 200).Cookie
	term := c.Leader().Metric("seatgate_raft_term")
	var flood sync.WaitGroup
	defer flood.Wait()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var judged atomic.Int32
	for i := range 150 {
		flood.Go(func() {
			for ctx.Err() == nil {
				req, _ := http.NewRequestWithContext(ctx, "GET", "http://"+c.Node(i).HTTPAddress+"/x", nil)
				req.SetBasicAuth("demo", fmt.Sprint("guess", i))
				if res, err := http.DefaultClient.Do(req); err == nil && res.Body.Close() == nil && res.StatusCode == 401 {
					judged.Add(1)
				}
			}
		})
	}
	for i := 0; judged.Load() < 15; i++ {
		c.Node(i).Session(cookie).Want(t, 200)
	}
	wantEqual(t, "term", c.Leader().Metric("seatgate_raft_term"), term)
}
