package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/httpapi/admin"
	"github.com/seatgate/seatgate/test/rig"
)

func revokeAll(t *testing.T, n *rig.Node) {
	t.Helper()
	var page admin.Sessions
	rig.Check(t, n.Admin("GET", "/v1/sessions", "").Decode(&page))
	for _, s := range page.Sessions {
		n.Admin("DELETE", "/v1/sessions/"+s.ID, "").Want(t, 200)
	}
}

func TestSessions(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 2, Files: project("name = 'shop'\n[limits]\nhook_timeout = '30s'")})
	a, b := c.Node(0), c.Node(1)
	run := func(name string, test func(*testing.T)) {
		t.Run(name, test)
		revokeAll(t, a)
	}

	run("cookies are 4D's", func(t *testing.T) {
		login := a.Login("", "demo").Want(t, 200)
		wantEqual(t, "Set-Cookie", strings.Join(login.Header.Values("Set-Cookie"), "|"),
			fmt.Sprintf("WASID4D=%s; Path=/; HttpOnly; SameSite=Lax|4DSID_shop=%[1]s; Path=/; HttpOnly; SameSite=Lax", login.Cookie))
		b.Do("GET", "/_seatgate/session", "", "", "Cookie", "4DSID_shop="+login.Cookie).Want(t, 200)
		revokeAll(t, a)
		wantEqual(t, "an ended cookie gets a new guest", b.Session(login.Cookie).Want(t, 401).Cookie != "", true)
	})
	run("privileges gate functions", func(t *testing.T) {
		a.Call(a.Guest(), "stored").Want(t, 401, "1822")
		a.Do("POST", "/rest/$directory/login", "", "").Want(t, 401, "1822")
		b.Call(a.Login("", "demo").Cookie, "report").Want(t, 401, "1561")
		b.Call(a.Login("", "demo", "manager").Cookie, "report").Want(t, 200, `["admin","read"]`)
	})
	run("a login sent several times holds one license", func(t *testing.T) {
		guest := a.Guest()
		for _, login := range atOnce(9, func(i int) rig.Reply { return c.Node(i).Login(guest, "demo") }) {
			b.Session(login.Want(t, 200).Cookie).Want(t, 200)
		}
		wantUsed(t, c, 1)
		wantEqual(t, "cookie set on the replaced one", b.Session(guest).Want(t, 401).Cookie, "")
		b.Session(a.Login(guest, "other").Want(t, 200).Cookie).Want(t, 200, "other")
		wantUsed(t, c, 2)
	})
	run("logging in again works when full", func(t *testing.T) {
		cookie := a.Login("", "demo", "store").Want(t, 200).Cookie
		a.Login("", "filler").Want(t, 200)
		wantEqual(t, "the same owner's token", b.Login(cookie, "demo", "manager").Want(t, 200).Cookie, cookie)
		b.Call(cookie, "stored").Want(t, 200, `"by":"demo"`)
		other := b.Login(cookie, "other").Want(t, 200).Cookie
		a.Call(other, "stored").Want(t, 200, `{"result":{}}`)
		wantEqual(t, "cookie set on the replaced token", a.Session(cookie).Want(t, 401).Cookie, "")
		wantUsed(t, c, 2)
	})
	run("a failed hook changes nothing", func(t *testing.T) {
		wantEqual(t, "the cause is shown", strings.Contains(a.Login(a.Guest(), "demo", "throw").Want(t, 500).Body, "private cause"), false)
		a.Login("", "demo", "refuse").Want(t, 418, "no coffee")
		wantUsed(t, c, 0)
		cookie := a.Login("", "demo", "manager").Want(t, 200).Cookie
		for _, name := range []string{"demo", "other"} {
			wantEqual(t, "cookie set", b.Login(cookie, name, "throw").Want(t, 500).Cookie, "")
			a.Session(cookie).Want(t, 200, `"userName":"demo"`, "admin")
		}
		wantUsed(t, c, 1)
	})
	run("storage is atomic across nodes", func(t *testing.T) {
		cookie := a.Login("", "demo").Want(t, 200).Cookie
		for _, reply := range atOnce(300, func(i int) rig.Reply { return c.Node(i).Call(cookie, "count") }) {
			reply.Want(t, 200)
		}
		b.Call(cookie, "stored").Want(t, 200, `{"n":300}`)
	})
	run("an OTP works once", func(t *testing.T) {
		var otp struct{ Result string }
		rig.Check(t, a.Call(a.Login("", "giver").Cookie, "otp").Decode(&otp))
		taker, restored := a.Login("", "taker").Cookie, 0
		for _, reply := range atOnce(9, func(i int) rig.Reply { return c.Node(i).Call(taker, "restore", otp.Result) }) {
			if reply.Want(t, 200).Body == `{"result":true}` {
				b.Session(reply.Cookie).Want(t, 200, "giver")
				restored++
			}
		}
		wantEqual(t, "restores", restored, 1)
	})
}

func TestAKeptCookieNeverComesBack(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: project("[session]\nrotate_cookie = false")}).Node(0)
	first := n.Guest()
	wantEqual(t, "token", n.Login(first, "demo").Want(t, 200).Cookie, first)
	n.Logout(first).Want(t, 200)
	n.Session(n.Login(first, "demo").Want(t, 200).Cookie).Want(t, 200)
	n.Session(first).Want(t, 401)
}

func TestDefaultModeLicensesEveryCaller(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: map[string]string{"roles.json": "{}", "hooks.js": hooks}}).Node(0)
	cookie := n.Call("", "count").Want(t, 200).Cookie
	n.Do("GET", "/rest/$catalog", "", "").Want(t, 402)
	n.Session(cookie).Want(t, 401)

	var otp struct{ Result string }
	rig.Check(t, n.Call(cookie, "otp").Decode(&otp))
	n.Admin("PUT", "/v1/licenses", `{"limit":2}`).Want(t, 200)
	n.Call("", "restore", otp.Result).Want(t, 200, "true")
	n.Admin("PUT", "/v1/licenses", `{"limit":1}`).Want(t, 200, `"used":1`)

	n.Call(n.Login(cookie, "demo").Want(t, 200).Cookie, "stored").Want(t, 200, `{"n":1}`)
	wantEqual(t, "cookie set for a request that the login overtook", n.Call(cookie, "count").Want(t, 401).Cookie, "")
}

func TestSessionsArePaged(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: project("")}).Node(0)
	for i := range 9 {
		n.Login("", fmt.Sprint("user", i%2)).Want(t, 200)
	}
	listed, pages := map[string]bool{}, 0
	for page := (admin.Sessions{}); pages == 0 || page.Next != ""; pages++ {
		rig.Check(t, n.Admin("GET", "/v1/sessions?user=user0&limit=2&after="+page.Next, "").Decode(&page))
		for _, s := range page.Sessions {
			wantEqual(t, "user", s.UserName, "user0")
			listed[s.ID] = true
		}
	}
	wantEqual(t, "sessions and pages", [2]int{len(listed), pages}, [2]int{5, 3})
}
