package test

import (
	"bufio"
	"errors"
	"flag"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/seatgate/seatgate/test/rig"
)

var streamed = flag.Int64("streamed", 256<<20, "the bytes to pass through the proxy each way")

func TestTheProxy(t *testing.T) {
	t.Parallel()
	application := startApplication(t)
	files := guarding(application.URL, "cors.origins = ['https://app.example']")
	files["hooks.js"] += "\nfunction onWebAuthentication() { return true }\nconst actions = { hi: () => 'action' }"
	files["web/index.html"], files["web/own.txt"] = "home", "own file"
	c := rig.Start(t, rig.Options{Licenses: 1, Files: files})
	a, b := c.Node(0), c.Node(1)

	a.Do("GET", "/", "", "").Want(t, 401) // custom mode's yes opens nothing
	a.Do("GET", "/_seatgate/ready", "", "").Want(t, 200)
	a.Do("OPTIONS", "/x", "", "", "Origin", "https://app.example", "Access-Control-Request-Method", "PUT").Want(t, 204)
	for path, text := range map[string]string{"/own.txt": "own file", "/4DACTION/hi": "action", "/rest/$catalog": "dataClasses", "/assets/x": "URI"} {
		a.Do("GET", path, "", "").Want(t, 200, text)
	}
	wantUsed(t, c, 0)

	cookie := signIn(a, "staff", "").Cookie
	for _, next := range []string{"//evil.example", "https://evil.example", `/\evil.example`, "/\t/evil.example", "javascript:x", "evil.example"} {
		wantEqual(t, next, b.Do("GET", "/_seatgate/login"+query("next", next), cookie, "").Want(t, 303).Header.Get("Location"), "/")
	}
	a.Do("GET", "/_seatgate/logout", cookie, "", "Sec-Fetch-Site", "cross-site").Want(t, 200, "Sign out?")
	for sent, arrived := range map[string]string{"/": "/", "/rest/orders/?a;b": "/rest/orders/?a;b", "/admin/../a%20b//c": "/a%20b/c", "/%71ueue/a%2Fb%2B": "/%71ueue/a%2Fb%2B"} {
		reply := b.Do("GET", sent, cookie, "").Want(t, 200, `"URI":"`+arrived+`"`)
		wantEqual(t, "cookies set", strings.Join(reply.Header.Values("Set-Cookie"), "|"), "own=1")
	}
	wantEqual(t, "identity", reach(t, b, "/", cookie, "Connection", "Remote-User", "X_Forwarded_For", "forged", "X-Forwarded-User", "forged"), "staff read")
	b.Do("GET", "/", cookie, "", "X-Forwarded-For", "192.0.2.1, 192.0.2.2", "X-Forwarded-Proto", "https").Want(t, 200, `"X-Forwarded-For":["192.0.2.2"]`, `["https"]`)

	const allocated = "go_memstats_sys_bytes"
	before := b.Metric(allocated)
	req, err := http.NewRequest("POST", "http://"+b.HTTPAddress+"/mirror", io.LimitReader(zeros{}, *streamed))
	rig.Check(t, err)
	req.Header.Set("Cookie", "WASID4D="+cookie)
	res, err := http.DefaultClient.Do(req)
	rig.Check(t, err)
	back, err := io.Copy(io.Discard, res.Body)
	rig.Check(t, errors.Join(err, res.Body.Close()))
	wantEqual(t, "bytes back", back, *streamed)
	t.Logf("the node's memory went from %d to %d MB", before>>20, b.Metric(allocated)>>20)
	wantEqual(t, "grew by under 32 MB", b.Metric(allocated) < before+32<<20, true)

	application.Close()
	for range 3 { // on one connection
		wantEqual(t, "cookie set", a.Do("POST", "/", cookie, "unread").Want(t, 502).Cookie, "")
	}
	a.Session(cookie).Want(t, 200)
}

func TestStreamsLiveAndEndWithTheirSession(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 2, Files: guarding(startApplication(t).URL, "session.idle_timeout = '3s'")})
	ctx, a := t.Context(), c.Node(0)
	dial := func(cookie, origin string) (*websocket.Conn, error) {
		conn, _, err := websocket.Dial(ctx, "ws://"+a.HTTPAddress+"/socket", &websocket.DialOptions{HTTPHeader: http.Header{"Cookie": {"WASID4D=" + cookie}, "Origin": {origin}}})
		return conn, err
	}
	busyCookie := signIn(a, "staff", "").Cookie
	busy, err := dial(busyCookie, "http://"+a.HTTPAddress)
	rig.Check(t, err)
	_, err = dial(busyCookie, "https://elsewhere.example")
	wantEqual(t, "another site's socket is refused", err != nil, true)
	req, _ := http.NewRequestWithContext(ctx, "GET", "http://"+a.HTTPAddress+"/events", nil)
	req.Header.Set("Cookie", "WASID4D="+signIn(a, "manager", "").Cookie)
	quiet, err := http.DefaultClient.Do(req)
	rig.Check(t, err)
	defer quiet.Body.Close()
	events := bufio.NewReader(quiet.Body)
	first, _ := events.ReadString('\n')
	wantEqual(t, "the first event", first, "data: first\n")

	echo := func() error {
		if err := busy.Write(ctx, websocket.MessageText, []byte("ping")); err != nil {
			return err
		}
		_, _, err := busy.Read(ctx)
		return err
	}
	rig.Eventually(t, func() error { // the quiet session is the younger, so the busy one has outlived its timeout
		rig.Check(t, echo())
		return a.Admin("GET", "/v1/sessions?user=manager", "").Is(200, `"sessions":[]`)
	})
	_, err = io.ReadAll(events)
	wantEqual(t, "the quiet stream is cut", err != nil, true)
	rig.Check(t, echo())

	c.Node(1).Logout(busyCookie).Want(t, 200)
	ended := time.Now()
	for time.Since(ended) < 2*time.Second {
		if echo() != nil {
			t.Logf("closed %s after the logout", time.Since(ended))
			return
		}
	}
	t.Error("the socket outlived its session by 2 s")
}

func TestCookielessBasicHoldsOneLicense(t *testing.T) {
	t.Parallel()
	files := guarding(startApplication(t).URL, "[web]\nauth = 'basic'\nuse_directory = true")
	files["hooks.js"] += "\nfunction onWebAuthentication(...args) { if (args[4] !== 'silent') return args[4] === 'vouched' }"
	c := rig.Start(t, rig.Options{Licenses: 3, Files: files})
	a := c.Node(0)
	addUser(t, a, "script", `"password":"p","roles":["manager"]`)
	get := func(n *rig.Node, name, password string, headers ...string) rig.Reply {
		return n.Do("GET", "/", "", "", append(headers, "Authorization", basic(name, password))...)
	}
	for range 20 {
		for _, reply := range atOnce(50, func(i int) rig.Reply { return get(c.Node(i), "script", "p") }) {
			reply.Want(t, 200, `"Remote-Privileges":["admin,read"]`)
		}
	}
	wantUsed(t, c, 1)
	revokeAll(t, a)
	wantEqual(t, "after a revocation", reach(t, a, "/admin", "", "Authorization", basic("script", "p")), "script admin,read")
	get(a, "script", "p", "X-Forwarded-For", "192.0.2.1").Want(t, 200)
	wantUsed(t, c, 2)

	get(a, "silent", "").Want(t, 401)
	vouched := get(a, "vouched", "").Want(t, 200).Cookie
	wantEqual(t, "with the cookie alone", reach(t, a, "/", vouched), "vouched")
	a.Do("GET", "/", vouched, "", "Authorization", basic("vouched-not", "")).Want(t, 401)
	wantEqual(t, "against another's cookie", reach(t, a, "/", vouched, "Authorization", basic("script", "p")), "script admin,read")
	addUser(t, a, "script", `"roles":["staff"]`)
	wantEqual(t, "after a demotion", reach(t, a, "/", "", "Authorization", basic("script", "p")), "script read")
	addUser(t, a, "script", `"password":"changed"`)
	get(c.Node(1), "script", "p").Want(t, 401)
	wantUsed(t, c, 0)
}
