package test

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// The gateway's cases hold whether Seatgate is the proxy, or nginx or Caddy is, on the shipped files.

const (
	notesHost = "notes.example.test"
	wikiHost  = "wiki.example.test"
)

// twoApplications have one server, and differ in their rules. Without a URL they are for forward-auth.
func twoApplications(application, settings string) map[string]string {
	files := guarding("", "")
	files["seatgate.toml"] = fmt.Sprintf(`trusted_proxies = ['127.0.0.0/8']
%s
[[app]]
host = %q
url = %[4]q
public = ['/assets/']
background = ['/poll']
[[app]]
host = %[3]q
url = %[4]q
[[app.rule]]
path = '/edit'
privileges = ['admin']
`, settings, notesHost, wikiHost, application)
	return files
}

// gatewayClient sends requests for the notes application through one of the proxies.
type gatewayClient struct {
	t      *testing.T
	front  *rig.Node
	cookie string
}

func (g gatewayClient) send(request, body string, headers ...string) rig.Reply {
	method, path, _ := strings.Cut(request, " ")
	return g.front.Do(method, path, g.cookie, body, append([]string{"Host", notesHost}, headers...)...)
}

func (g gatewayClient) signedOut() gatewayClient { return gatewayClient{t: g.t, front: g.front} }

// arrives returns what the application saw.
func (g gatewayClient) arrives(request string, headers ...string) (got seen) {
	g.t.Helper()
	rig.Check(g.t, g.send(request, "", headers...).Decode(&got))
	return got
}

var navigation = []string{"Accept", "text/html", "Sec-Fetch-Mode", "navigate"}

// followToForm returns the value of next in the sign-in form that a navigation ends on.
func (g gatewayClient) followToForm(reply rig.Reply) string {
	g.t.Helper()
	if reply.Status == http.StatusFound {
		location, err := url.Parse(reply.Header.Get("Location"))
		rig.Check(g.t, err)
		reply = g.send("GET "+location.RequestURI(), "", navigation...)
	}
	field := regexp.MustCompile(`name="next" value="([^"]*)"`).FindStringSubmatch(reply.Body)
	if field == nil {
		g.t.Fatalf("there is no form in %d %.300s", reply.Status, reply.Body)
	}
	return html.UnescapeString(field[1])
}

var gatewayCases = map[string]func(*testing.T, gatewayClient){
	"escapes arrive as sent": func(t *testing.T, g gatewayClient) {
		for _, path := range []string{"/api/queues/%2F/jobs", "/a%2fb/%7Euser/%41", "/x%2F%2Fy?q=%2F", "/100%25"} {
			wantEqual(t, "path", g.arrives("GET "+path).URI, path)
		}
	},
	"the host chooses the rules": func(t *testing.T, g gatewayClient) {
		g.arrives("GET /edit")
		for _, host := range []string{wikiHost, "WIKI.example.test:8443"} {
			g.send("GET /edit", "", "Host", host).Want(t, 403)
			g.signedOut().send("GET /assets/x", "", "Host", host).Want(t, 401)
		}
		g.send("GET /edit", "", "Host", wikiHost+".").Want(t, 403)
		if reply := g.send("GET /assets/x", "", "Host", "other.example.test"); reply.Status != 403 && reply.Status != 404 {
			t.Errorf("an unknown host got %d", reply.Status)
		}
	},
	"a long link leads through sign-in, and harms no node": func(t *testing.T, g gatewayClient) {
		for _, length := range []int{100, 2500, 2500, 2500, 8100} {
			link := "/report?" + strings.Repeat("a=/&", length/4)
			next := g.signedOut().followToForm(g.signedOut().send("GET "+link, "", navigation...))
			login := g.send("POST /_seatgate/login", query("name", "staff", "password", "right", "next", next)[1:]).Want(t, 303)
			wantEqual(t, "the link is kept", login.Header.Get("Location") == link, true)
			g.cookie = login.Cookie
		}
		for range 4 {
			g.signedOut().send("POST /_seatgate/login", query("name", "staff", "password", "right", "next", "/"+strings.Repeat("x", 100_000))[1:]).Want(t, 303)
		}
		g.arrives("GET /")
	},
	"Connection cannot remove the identity": func(t *testing.T, g gatewayClient) {
		wantEqual(t, "user", g.arrives("GET /", "Connection", "Remote-User").Header.Get("Remote-User"), "staff")
	},
	"a client's own word is removed": func(t *testing.T, g gatewayClient) {
		var forged []string
		for name := range strings.FieldsSeq("X-Forwarded-User X-Real-IP Remote-Groups Remote-Email X-Auth-Request-User X-Webauth-User X-Remote-User X-Original-URL X-Rewrite-URL Forwarded Proxy X_Real_IP X-Auth_Request-User password-4D") {
			forged = append(forged, name, "forged")
		}
		for _, path := range []string{"/", "/assets/x"} {
			if got := fmt.Sprint(g.arrives("GET "+path, forged...).Header); strings.Contains(got, "forged") || strings.Contains(got, "Seatgate") {
				t.Errorf("%s: the application saw %s", path, got)
			}
		}
	},
	"the application's own Authorization is passed on": func(t *testing.T, g gatewayClient) {
		for _, own := range []string{basic("app", "own"), "Bearer token"} {
			wantEqual(t, "Authorization", g.arrives("GET /", "Authorization", own).Header.Get("Authorization"), own)
		}
	},
	"another site may post to a public path only": func(t *testing.T, g gatewayClient) {
		post := []string{"Origin", "https://payments.example", "Sec-Fetch-Site", "cross-site"}
		preflight := append([]string{"Access-Control-Request-Method", "PUT"}, post...)
		wantEqual(t, "user", g.arrives("POST /assets/callback", post...).Header.Get("Remote-User"), "")
		g.arrives("OPTIONS /assets/callback", preflight...)
		g.send("POST /callback", "", post...).Want(t, 403)
		g.send("OPTIONS /callback", "", preflight...).Want(t, 403)
	},
	"a form posted after the session has ended leads back": func(t *testing.T, g gatewayClient) {
		headers := append([]string{"Referer", "http://" + notesHost + "/notes/7?tab=edit"}, navigation...)
		g.signedOut().send("POST /notes/7/save", "text=lost", headers...).Want(t, 401, "was not saved", `href="/_seatgate/login?next=%2Fnotes%2F7%3Ftab%3Dedit"`)
	},
	"only navigations are redirected": func(t *testing.T, g gatewayClient) {
		for _, script := range [][]string{{"Sec-Fetch-Mode", "cors"}, {"X-Requested-With", "XMLHttpRequest"}, {"User-Agent", "Mozilla/5.0"}} {
			g.signedOut().send("GET /", "", append(script, "Accept", "text/html")...).Want(t, 401)
		}
		g.signedOut().send("GET /", "", "Accept", "text/html", "User-Agent", "Mozilla/5.0", "Upgrade-Insecure-Requests", "1").Want(t, 302)
	},
	"a background path needs a login": func(t *testing.T, g gatewayClient) {
		wantEqual(t, "user", g.arrives("GET /poll").Header.Get("Remote-User"), "staff")
		g.signedOut().send("GET /poll", "").Want(t, 401)
	},
}

func TestTheGatewayCases(t *testing.T) {
	t.Parallel()
	for _, proxy := range []string{"built-in", "nginx", "caddy"} {
		t.Run(proxy, func(t *testing.T) {
			t.Parallel()
			front := startFront(t, proxy)
			for name, check := range gatewayCases {
				t.Run(name, func(t *testing.T) {
					check(t, gatewayClient{t: t, front: front, cookie: signIn(front, "staff", "").Want(t, 303).Cookie})
				})
			}
		})
	}
}

func startFront(t *testing.T, proxy string) *rig.Node {
	application := startApplication(t)
	if proxy == "built-in" {
		return rig.Start(t, rig.Options{Nodes: 1, Licenses: 100, Files: twoApplications(application.URL, "")}).Node(0)
	}
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 100, Files: twoApplications("", "")})
	return c.Front(t, proxy, application.Listener.Addr().String())
}
