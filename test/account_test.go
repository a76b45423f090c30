package test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

const accountPath = "/_seatgate/account"

// accountForm encodes names and values in turn.
func accountForm(fields ...string) string { return query(fields...)[1:] }

func idOfSession(t *testing.T, n *rig.Node, cookie string) string {
	t.Helper()
	var described struct{ ID string }
	rig.Check(t, n.Session(cookie).Decode(&described))
	return described.ID
}

func wantLeftOut(t *testing.T, reply rig.Reply, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(reply.Body, text) {
			t.Fatalf("the page has %q: %s", text, reply.Body)
		}
	}
}

func TestTheOfferToEndTheOldestSession(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings, ownForm, shows string
		flags                    []string
		offered                  bool
	}{
		"own form with the mark": {ownForm: "own: <!--#message--> <!--#take-over-->", shows: "own: Maximum", offered: true},
		"own form without it":    {ownForm: "own: <!--#message-->", shows: "<h1>You are signed in elsewhere", offered: true},
		"turned off":             {settings: "[session]\ntake_over = false", shows: "account page"},
		"format 1":               {flags: []string{"--hold-format", "1"}, shows: "account page"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files := guarding("", c.settings)
			if c.ownForm != "" {
				files["forms/login.html"] = c.ownForm
			}
			n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 3, Files: files, Flags: c.flags}).Node(0)
			on(t, n, "licenses set --per-user 2", 0, "")
			bob, oldest, newer := signIn(n, "bob", "").Cookie, signIn(n, "ann", "").Cookie, signIn(n, "ann", "").Cookie
			takeOver := func(name, password string, headers ...string) rig.Reply {
				return n.Do("POST", "/_seatgate/login", "", accountForm("name", name, "password", password, "take_over", "1"), headers...)
			}

			refusal := signIn(n, "ann", "").Want(t, 402, c.shows)
			wantEqual(t, "offered", strings.Contains(refusal.Body, `name="take_over"`), c.offered)
			wantLeftOut(t, refusal, `"right"`)
			wantLeftOut(t, takeOver("ann", "wrong").Want(t, 401), "take_over")
			wantLeftOut(t, takeOver("bob", "right").Want(t, 402), "take_over") // The house is full.
			takeOver("ann", "right", "Sec-Fetch-Site", "same-site").Want(t, 403)
			n.Session(oldest).Want(t, 200)

			if c.offered {
				n.Session(takeOver("ann", "right").Want(t, 303).Cookie).Want(t, 200)
				n.Session(oldest).Want(t, 401)
			} else {
				takeOver("ann", "right").Want(t, 402)
				n.Session(oldest).Want(t, 200)
			}
			n.Session(newer).Want(t, 200)
			n.Session(bob).Want(t, 200)
		})
	}
}

func TestTheAccountPage(t *testing.T) {
	t.Parallel()
	files := pooled("", "1h")
	files["seatgate.toml"] += "\n[cors]\norigins = ['http://listed.example.com']\n[session]\ncookie_domain = 'example.com'"
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 30, Files: files})
	n, application := c.Node(0), startApplication(t).Listener.Addr().String()
	n.Admin("PUT", "/v1/pools/notes", `{"limit":1}`).Want(t, 200)

	for _, proxy := range []string{"nginx", "caddy"} {
		t.Run(proxy, func(t *testing.T) { checkAccountPage(t, n, c.Front(t, proxy, application)) })
	}

	t.Run("under a prefix", func(t *testing.T) {
		prefix := []string{"X-Forwarded-Prefix", "/tools"}
		wantEqual(t, "a guest's way", n.Do("GET", accountPath, "", "", prefix...).Header.Get("Location"), "/tools/_seatgate/login?next=%2Ftools%2F_seatgate%2Faccount")
		cookie := signIn(n, "<cy>", "").Cookie
		n.Do("GET", "/_seatgate/login", cookie, "", prefix...).Want(t, 200, `href="/tools/_seatgate/account"`)
		n.Do("GET", accountPath, cookie, "", prefix...).Want(t, 200, `action="/tools/_seatgate/logout"`, "&lt;cy&gt;")
		wantEqual(t, "the way back", n.Do("POST", accountPath, cookie, "do=leave&pool=notes", prefix...).Header.Get("Location"), "/tools/_seatgate/account?done=leave")
	})

	t.Run("without an owner", func(t *testing.T) {
		one, other := signIn(n, "", "").Cookie, idOfSession(t, n, signIn(n, "", "").Cookie)
		wantLeftOut(t, n.Do("GET", accountPath, one, "").Want(t, 200, "This one"), other)
		n.Do("POST", accountPath, one, "do=end&session="+other).Want(t, 404)
	})
}

func checkAccountPage(t *testing.T, n, front *rig.Node) {
	here, there, bob := signIn(front, "ann", "").Cookie, signIn(front, "ann", "").Cookie, signIn(front, "bob", "").Cookie
	hereID, thereID, bobID := idOfSession(t, n, here), idOfSession(t, n, there), idOfSession(t, n, bob)
	front.Do("GET", "/", here, "").Want(t, 200)
	navigate(front, "/", bob).Want(t, 402)

	shown := front.Do("GET", accountPath, here, "").Want(t, 200, hereID, thereID, "You hold a license")
	wantLeftOut(t, shown, bobID, "<script", "Change password")
	wantEqual(t, "frames are refused", strings.Contains(shown.Header.Get("Content-Security-Policy"), "frame-ancestors 'none'"), true)
	front.Do("GET", accountPath, bob, "").Want(t, 200, "number 1 in line")
	wantEqual(t, "who may read it", front.Do("GET", accountPath, here, "", "Origin", "http://listed.example.com").Header.Get("Access-Control-Allow-Origin"), "")

	end := "do=end&session=" + thereID
	for _, foreign := range [][]string{
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "null"}, {"Origin", "http://listed.example.com"},
		{"Host", "notes.example.com", "Origin", "http://sibling.example.com"},
	} {
		front.Do("POST", accountPath, here, end, foreign...).Want(t, 403)
	}
	front.Do("GET", accountPath+"?"+end, here, "").Want(t, 200)
	front.Do("POST", accountPath, "", end).Want(t, 303)
	front.Do("POST", accountPath, bob, end).Want(t, 404)
	front.Do("POST", accountPath, here, "do=end&session="+hereID).Want(t, 404)
	front.Do("POST", accountPath, here, "do=end&session=x").Want(t, 400)
	front.Do("POST", accountPath, here, "do=dance").Want(t, 400)
	front.Do("POST", accountPath, here, "do=leave&pool=none").Want(t, 404)
	front.Do("POST", accountPath, here, "do=password").Want(t, 403)
	n.Session(there).Want(t, 200)

	front.Do("POST", accountPath, here, end, "Origin", "http://"+front.HTTPAddress).Want(t, 303)
	n.Session(there).Want(t, 401)
	wantPool(t, n, 1, 1) // Ending a session is no sign-out, so the lease stays.
	front.Do("POST", accountPath, here, "do=leave&pool=notes").Want(t, 303)
	wantPool(t, n, 1, 0)
	front.Do("POST", accountPath, bob, "do=leave&pool=notes").Want(t, 303)
	wantPool(t, n, 0, 0)
	n.Session(here).Want(t, 200)
}

func TestChangingOnesPassword(t *testing.T) {
	t.Parallel()
	// The hook gives any name to whoever knows "right", a directory user's too.
	files := guarding("", "[web]\nauth = 'digest'\nuse_directory = true\n[limits]\nfailed_logins_per_minute = 2")
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: files}).Node(0)
	n.Admin("PUT", "/v1/users/ann", `{"password":"the old one"}`).Want(t, 200)
	here, there, bob := signIn(n, "ann", "").Cookie, signIn(n, "ann", "").Cookie, signIn(n, "bob", "").Cookie
	change := func(old, next, again string) rig.Reply {
		return n.Do("POST", accountPath, here, accountForm("do", "password", "old", old, "new", next, "again", again))
	}

	change("the old one", "ééééééé", "ééééééé").Want(t, 400, "8 characters")
	change("the old one", "the new one", "a typing slip").Want(t, 400, "differ")
	wantLeftOut(t, change("right", "the new one", "the new one").Want(t, 403, "current password is wrong"), "the new one")
	n.Session(there).Want(t, 200)

	change("the old one", "the new one", "the new one").Want(t, 303)
	n.Session(here).Want(t, 200)
	n.Session(there).Want(t, 401)
	n.Session(bob).Want(t, 200)
	n.Admin("GET", "/v1/events", "").Want(t, 200, "password changed by the user")
	verified := rig.Run(t, "curl", "-s", "--noproxy", "*", "-w", "%{http_code}", "--digest", "-u", "ann:the new one",
		"-H", "X-Forwarded-Uri: /_seatgate/verify", "-H", "X-Forwarded-Method: GET", "http://"+n.HTTPAddress+"/_seatgate/verify")
	wantEqual(t, "Digest with the new password", verified, "200")

	change("the old one", "a third one", "a third one").Want(t, 403)
	change("the new one", "a third one", "a third one").Want(t, http.StatusTooManyRequests)
}

func TestTheAccountPageInABrowser(t *testing.T) {
	t.Parallel()
	files := pooled(startApplication(t).URL, "1h")
	delete(files, "hooks.js")
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: files}).Node(0)
	n.Admin("PUT", "/v1/users/ann", `{"password":"right"}`).Want(t, 200)
	n.Admin("PUT", "/v1/pools/notes", `{"limit":1}`).Want(t, 200)
	on(t, n, "licenses set --per-user 2", 0, "")
	oldest, newer := signIn(n, "ann", "").Cookie, signIn(n, "ann", "").Cookie
	n.Do("GET", "/", newer, "").Want(t, 200)

	_, port, _ := strings.Cut(n.HTTPAddress, ":")
	site := "http://notes.test:" + port
	b := browser.Start(t)
	b.Open(site+accountPath).Type("#name", "ann").Type("#password", "right").Click("button").Shows("signed in elsewhere").Look("take-over")
	b.Type("#password", "right").Click("#take-over").Shows("This one").Look("account")
	n.Session(oldest).Want(t, 401)

	b.Click("#sessions button").Shows("That session has ended")
	n.Session(newer).Want(t, 401)
	b.Click("#leases button").Shows("You have left")
	wantPool(t, n, 0, 0)
	b.Type("#old", "right").Type("#new", "a longer one").Type("#again", "a longer one").Click("#change-password button")
	b.Shows("has been changed").Look("account-changed")

	b.Open(site + "/_seatgate/login").Look("signed-in").Click("#account").Shows("This one")
	b.Click("form[action$=logout] button").Shows("You have signed out")
	b.Type("#name", "ann").Type("#password", "a longer one").Click("button").Shows("Remote-User")
}
