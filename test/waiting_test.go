package test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

// pooled is a project whose application takes its leases from the pool "notes". Any name may sign in.
func pooled(application, idleTimeout string) map[string]string {
	files := guarding(application, "")
	files["seatgate.toml"] = strings.Replace(files["seatgate.toml"], "[upstream]\n", "[upstream]\npool = 'notes'\nbackground = ['/poll']\nidle_timeout = '"+idleTimeout+"'\n", 1)
	return files
}

func wantPool(t *testing.T, n *rig.Node, used, waiting int) {
	t.Helper()
	var listed struct{ Pools []struct{ Used, Waiting int } }
	rig.Check(t, n.Admin("GET", "/v1/pools", "").Decode(&listed))
	wantEqual(t, "used and waiting", listed.Pools[0], struct{ Used, Waiting int }{used, waiting})
}

// navigate follows the redirect by which forward-auth leads to the waiting page.
func navigate(front *rig.Node, path, cookie string) rig.Reply {
	reply := front.Do("GET", path, cookie, "", navigation...)
	if _, page, ok := strings.Cut(reply.Header.Get("Location"), "/_seatgate/wait"); ok {
		return front.Do("GET", "/_seatgate/wait"+page, cookie, "", navigation...)
	}
	return reply
}

func TestPeopleWaitInLine(t *testing.T) {
	t.Parallel()
	for _, proxy := range []string{"built-in", "nginx", "caddy"} {
		t.Run(proxy, func(t *testing.T) {
			t.Parallel()
			application, upstream := startApplication(t), ""
			if proxy == "built-in" {
				upstream = application.URL
			}
			c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: pooled(upstream, "1h")})
			n, front := c.Node(0), c.Node(0)
			if proxy != "built-in" {
				front = c.Front(t, proxy, application.Listener.Addr().String())
			}
			checkLine(t, n, front)
		})
	}
}

func checkLine(t *testing.T, n, front *rig.Node) {
	cookieOf := func(name string) string { return signIn(front, name, "").Want(t, 303).Cookie }
	first, second, third := cookieOf("first"), cookieOf("second"), cookieOf("third")
	front.Do("GET", "/", first, "").Want(t, 503)
	rig.Check(t, logged(n, "seatgate pools set notes LIMIT")())
	n.Admin("PUT", "/v1/pools/notes", `{"limit":1}`).Want(t, 200)

	front.Do("GET", "/assets/x", first, "").Want(t, 200)
	front.Do("GET", "/admin/", first, "").Want(t, 403)
	front.Do("GET", "/_seatgate/wait?next=/admin/", first, "", navigation...).Want(t, 303)
	front.Do("GET", "/poll", first, "").Want(t, 402)
	wantPool(t, n, 0, 0)
	front.Do("GET", "/", first, "").Want(t, 200)
	front.Do("GET", "/poll", cookieOf("first"), "").Want(t, 200) // Another browser shares the lease.

	wantEqual(t, "Retry-After", front.Do("GET", "/", second, "").Want(t, 402).Header.Get("Retry-After"), "10")
	front.Do("POST", "/", second, "", navigation...).Want(t, 402)
	wantPool(t, n, 1, 0)
	navigate(front, "/page", second).Want(t, 402, `aria-live="polite">1<`, `http-equiv="refresh"`)
	navigate(front, "/page", third).Want(t, 402, `aria-live="polite">2<`)
	front.Do("GET", "/", second, "").Want(t, 402)
	front.Do("POST", "/_seatgate/wait/leave", second, "", "Sec-Fetch-Site", "cross-site").Want(t, 403)
	front.Do("POST", "/_seatgate/wait/leave", second, "").Want(t, 200, "You have left the line")
	navigate(front, "/page", second).Want(t, 402, `aria-live="polite">2<`)

	front.Do("POST", "/_seatgate/logout", first, "").Want(t, 303)
	front.Do("POST", "/_seatgate/wait/poll", third, "").Want(t, 200, `{"state":"held"}`)
	wantEqual(t, "on to", front.Do("GET", "/_seatgate/wait?next=/page", third, "", navigation...).Want(t, 303).Header.Get("Location"), "/page")
	navigate(front, "/page", third).Want(t, 200, `"Remote-User":["third"]`)
	wantPool(t, n, 1, 1)
}

func TestALeaseEndsWithoutActivityAndTakesItsStreamsAlong(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: pooled(startApplication(t).URL, "2s")}).Node(0)
	n.Admin("PUT", "/v1/pools/notes", `{"limit":2}`).Want(t, 200)
	busy, quiet := signIn(n, "busy", "").Cookie, signIn(n, "quiet", "").Cookie
	socket, _, err := websocket.Dial(t.Context(), "ws://"+n.HTTPAddress+"/socket", &websocket.DialOptions{HTTPHeader: http.Header{"Cookie": {"WASID4D=" + busy}}})
	rig.Check(t, err)
	defer func() { _ = socket.CloseNow() }()
	echo := func() error {
		if err := socket.Write(t.Context(), websocket.MessageText, []byte("ping")); err != nil {
			return err
		}
		_, _, err := socket.Read(t.Context())
		return err
	}

	n.Do("GET", "/", quiet, "").Want(t, 200)
	rig.Eventually(t, func() error { // The quiet lease is the younger, so the busy one has outlived its timeout.
		rig.Check(t, echo())
		return n.Do("GET", "/poll", quiet, "").Is(402)
	})
	wantPool(t, n, 1, 0)
	n.Do("GET", "/", quiet, "").Want(t, 200) // The session has gone on.

	n.Do("POST", "/_seatgate/wait/leave", busy, "").Want(t, 200)
	rig.Until(t, "the socket to be cut", func() bool { return echo() != nil })
	n.Session(busy).Want(t, 200)
}

func TestBrowsersKeepTheirPlacesThroughAFailover(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 9, Files: pooled(startApplication(t).URL, "1h")})
	leader := c.Leader()
	n := c.Others(leader)[0]
	n.Admin("PUT", "/v1/pools/notes", `{"limit":1}`).Want(t, 200)
	first := signIn(n, "first", "").Cookie
	n.Do("GET", "/", first, "").Want(t, 200)

	// One browser keeps the cookies of each host apart, and so stands for two people.
	_, port, _ := strings.Cut(n.HTTPAddress, ":")
	second := browser.Start(t)
	const position = "document.querySelector('#position').innerText"
	second.Open("http://second.test:"+port+"/notes#7").Type("#name", "second").Type("#password", "right").Click("button").Await(position, "1")
	third := second.NewTab()
	third.Open("http://third.test:"+port+"/").Type("#name", "third").Type("#password", "right").Click("button").Await(position, "2").Look("waiting")

	leader.Kill()
	rig.Eventually(t, n.Ready)
	wantPool(t, n, 1, 2)
	n.Logout(first).Want(t, 200)
	second.Shows(`"Remote-User":["second"]`).Await("location.href", "/notes#7")
	third.Await(position, "1").Await("document.title", "Number 1 in line")
	second.Open("http://second.test:" + port + "/_seatgate/logout")
	third.Shows(`"Remote-User":["third"]`)

	second.Type("#name", "second").Type("#password", "right").Click("button").Await(position, "1")
	second.Click("#leave button").Shows("You have left the line").Look("left")
	wantPool(t, n, 1, 0)
	second.Click("a").Await(position, "1")
	n.Do("POST", "/_seatgate/wait/leave", signIn(n, "second", "").Cookie, "").Want(t, 200) // This is another browser.
	second.Shows("no longer in line")
	wantPool(t, n, 1, 0)
}
