package test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/seatgate/seatgate/test/rig"
)

// seen is a request as the application got it.
type seen struct {
	URI    string
	Header http.Header
}

type zeros struct{}

func (zeros) Read(data []byte) (int, error) {
	clear(data)
	return len(data), nil
}

// startApplication knows nothing of Seatgate. Most paths answer with what they were sent.
func startApplication(t *testing.T) *httptest.Server {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/socket":
			conn, err := websocket.Accept(w, r, nil)
			for err == nil {
				var message []byte
				if _, message, err = conn.Read(r.Context()); err == nil {
					err = conn.Write(r.Context(), websocket.MessageText, message)
				}
			}
		case "/events":
			w.Header().Set("Content-Type", "text/event-stream")
			fmt.Fprint(w, "data: first\n\n")
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		case "/mirror": // as many bytes back as came
			n, _ := io.Copy(io.Discard, r.Body)
			w.Header().Set("Content-Length", strconv.FormatInt(n, 10))
			_, _ = io.CopyN(w, zeros{}, n)
		default:
			w.Header()["Set-Cookie"] = []string{"WASID4D=planted", "own=1"}
			_ = json.NewEncoder(w).Encode(seen{r.RequestURI, r.Header})
		}
	}))
	t.Cleanup(server.Close)
	return server
}

// guarding is a project with a public path and a rule. Its logins need no bcrypt.
func guarding(upstream, settings string) map[string]string {
	files := project(fmt.Sprintf("trusted_proxies = ['127.0.0.0/8']\n%s\n[upstream]\nurl = %q\npublic = ['/assets/']\n[[upstream.rule]]\npath = '/admin/'\nprivileges = ['admin']", settings, upstream))
	files["hooks.js"] = `function authentify({ name, password }) { return password === "right" && Session.setPrivileges({ userName: name, roles: name }) }`
	return files
}

func signIn(n *rig.Node, name, next string) rig.Reply {
	return n.Do("POST", "/_seatgate/login", "", query("name", name, "password", "right", "next", next)[1:], "Content-Type", "application/x-www-form-urlencoded")
}

var forgeries = []string{"Remote-User", "forged", "remote_user", "forged", "REMOTE.PRIVILEGES", "forged", "Remote-Session", "forged", "Remote_Session", "forged"}

// reach sends a request with forged identity headers, and returns who the application was told is calling.
func reach(t *testing.T, n *rig.Node, path, cookie string, headers ...string) string {
	t.Helper()
	var got seen
	headers = append(headers, "Cookie", fmt.Sprintf("a=1; WASID4D=%s; 4DSID_seatgate=%[1]s; b=2", cookie))
	reply := n.Do("GET", path, "", "", append(headers, forgeries...)...)
	rig.Check(t, reply.Decode(&got))
	if got.Header.Get("Cookie") != "a=1; b=2" || strings.Contains(reply.Body, "forged") || strings.Contains(reply.Body, "Basic") || strings.Contains(reply.Body, "h2c") {
		t.Fatalf("the application saw %s", reply.Body)
	}
	return strings.TrimSpace(got.Header.Get("Remote-User") + " " + got.Header.Get("Remote-Privileges"))
}

// checkGate is what holds however requests get to the application. The cluster has one license.
func checkGate(t *testing.T, c *rig.Cluster, front *rig.Node) {
	const target = "/report?from=1&to=a%2Fb+c&x=%26"
	wantEqual(t, "on a public path", reach(t, front, "/assets/app.js", strings.Repeat("A", 32), "Connection", "Upgrade", "Upgrade", "h2c"), "")
	front.Do("GET", target, "", "", forgeries...).Want(t, 401)
	location, err := url.Parse(front.Do("GET", target, "", "", "Accept", "text/html").Want(t, 302).Header.Get("Location"))
	rig.Check(t, err)
	front.Do("GET", location.RequestURI(), "", "").Want(t, 200, "<form")
	wantUsed(t, c, 0)

	login := signIn(front, "staff", location.Query().Get("next")).Want(t, 303)
	wantEqual(t, "next", login.Header.Get("Location"), target)
	wantEqual(t, "identity", reach(t, front, target, login.Cookie), "staff read")
	signIn(front, "manager", "").Want(t, 402, "All licenses are taken")
	front.Do("POST", "/report", login.Cookie, "", "Origin", "https://elsewhere.example").Want(t, 403)
	for _, path := range []string{"/admin", "/ADMIN/x", "//admin/", "/%61dmin/x", "/assets/../admin/", "/assets/%2e%2e/admin/", "/assets%2f..%2fadmin", "/assets/..;/admin", "/admin;x", "/assets/..%5cadmin", "/%2561dmin"} {
		if err := front.Do("GET", path, login.Cookie, "", "X-Forwarded-Uri", "/", "X-Original-URI", "/").Is(403); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}

	c.Leader().Kill()
	for range 9 {
		wantEqual(t, "identity with a node down", reach(t, front, "/", login.Cookie), "staff read")
	}
	front.Do("POST", "/_seatgate/logout", login.Cookie, "").Want(t, 303)
	front.Do("GET", "/", login.Cookie, "").Want(t, 401)
	manager := signIn(front, "manager", "").Want(t, 303).Cookie
	wantEqual(t, "identity", reach(t, front, "/admin/", manager), "manager admin,read")
	front.Do("GET", "/_seatgate/logout", manager, "").Want(t, 303)
	c.StartAll()
}

func TestBehindRealProxies(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"nginx", "caddy", "haproxy"} {
		t.Run(program, func(t *testing.T) {
			application, upstream := startApplication(t), ""
			if program == "haproxy" { // which only balances: Seatgate is the proxy
				upstream = application.URL
			}
			c := rig.Start(t, rig.Options{Licenses: 1, Files: guarding(upstream, "")})
			checkGate(t, c, c.Front(t, program, application.Listener.Addr().String()))
		})
	}
}

func TestBasicAndDigestThroughForwardAuth(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"basic", "digest"} {
		application := startApplication(t).Listener.Addr().String()
		c := rig.Start(t, rig.Options{Licenses: 1, Files: guarding("", "[web]\nuse_directory = true\nauth = '"+mode+"'")})
		addUser(t, c.Node(0), "one", `"password":"p","roles":["staff"]`)
		addUser(t, c.Node(0), "two", `"password":"p"`)
		for _, program := range []string{"nginx", "caddy"} {
			page := "http://" + c.Front(t, program, application).HTTPAddress + "/x?a=b"
			curl := func(user string) string {
				return rig.Run(t, "curl", "-s", "--noproxy", "*", "--anyauth", "-d", "x", "-w", "status %{http_code}", "-u", user, page)
			}
			for user, want := range map[string]string{"one:p": `"Remote-User":["one"]`, "one:wrong": "status 401"} {
				if got := curl(user); !strings.Contains(got, want) || strings.Contains(got, `"Authorization"`) {
					t.Errorf("%s, %s, %s: got %s", mode, program, user, got)
				}
			}
			wantEqual(t, "refused when full", strings.HasSuffix(curl("two:p"), "status 402"), true)
			if mode == "basic" {
				c.Node(0).Do("POST", "/_seatgate/logout", "", "", "Authorization", basic("one", "p")).Want(t, 303)
				wantUsed(t, c, 0)
			}
		}
	}
}

func TestForwardAuthTrustsOnlyProxies(t *testing.T) {
	t.Parallel()
	for settings, cause := range map[string]string{"": "trusted_proxies", "trusted_proxies = ['127.0.0.1']": "X-Forwarded-Uri"} {
		n := rig.Start(t, rig.Options{Nodes: 1, Files: project(settings + "\nupstream.public = ['/']")}).Node(0)
		n.Do("GET", "/_seatgate/verify", "", "", "X-Original-URI", "/").Want(t, 403)
		rig.Check(t, logged(n, cause)())
	}
}

func TestAHookUnderForwardAuth(t *testing.T) {
	t.Parallel()
	files := guarding("", "")
	files["hooks.js"] = `function onWebAuthentication() {
  if (Request.headers["x-key"] === "right") return Session.setPrivileges({ userName: "robot" })
  return !Response.status(200).send("my own sign-in page")
}`
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files})
	verify := func(uri, key string) rig.Reply {
		return c.Node(0).Do("GET", "/_seatgate/verify", "", "", "X-Forwarded-Uri", uri, "X-Key", key)
	}
	verify("/", "wrong").Want(t, 403, "my own")
	for range 3 { // with one license, and no cookie
		wantEqual(t, "user", verify("/", "right").Want(t, 200).Header.Get("Remote-User"), "robot")
	}
	for _, uri := range []string{"/x/../admin//../secret", "//host/admin/x", "/assets/../admin//../assets/x", "/admin/../assets/x"} {
		verify(uri, "right").Want(t, 403)
	}
}
