package test

import (
	"fmt"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestABrowsersParallelRequestsHoldOneLicense(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct{ path, hook string }{
		"by address":        {"/rest/$catalog/f", `function onRESTAuthentication(user, password, isDigest, ip) { return ip === "127.0.0.1" }`},
		"by a key":          {"/rest/$catalog/f", `function onRESTAuthentication() { return Request.headers["x-user"] === "demo" }`},
		"by a name, in web": {"/4DACTION/f", `function onWebAuthentication() { return Session.setPrivileges({ userName: Request.headers["x-user"] }) }`},
	} {
		t.Run(name, func(t *testing.T) {
			c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 9, Files: map[string]string{
				"roles.json": "{}", "hooks.js": tc.hook + "\nconst exposed = { f() {} }, actions = exposed",
			}})
			n := c.Node(0)
			guest := n.Session("").Want(t, 401).Cookie
			for _, reply := range atOnce(6, func(i int) rig.Reply { return n.Do("POST", tc.path, guest, fmt.Sprintf("[%d]", i), "X-User", "demo") }) {
				n.Session(reply.Want(t, 200).Cookie).Want(t, 200)
			}
			wantUsed(t, c, 1)
		})
	}
}

func TestAnotherCallerInAHeaderInheritsNothing(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: evaluating("")}).Node(0)
	cookie := ""
	for _, code := range []string{
		`Session.setPrivileges({ userName: Request.headers.who })`,
		`Session.setPrivileges(Request.headers.who && "read")`,
	} {
		login := func(who string) string {
			return n.Do("POST", authentify, cookie, fmt.Sprintf("[%q]", code), "Who", who).Want(t, 200).Cookie
		}
		cookie = login("first")
		n.Call(cookie, "run", `use(Session.storage, s => { s.mine = 1 })`).Want(t, 200)
		wantEqual(t, "the same caller's token", login("first"), cookie)
		next := login("second")
		n.Session(cookie).Want(t, 401)
		cookie = next
		n.Call(cookie, "run", `Session.storage`).Want(t, 200, `{"result":{}}`)
	}
}

func TestADirectoryUserOwnsALoginThroughAHook(t *testing.T) {
	t.Parallel()
	files := evaluating("")
	files["hooks.js"] += `
function onWebAuthentication() { return validatePassword("other", "p") && Session.setPrivileges("admin") }`
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files}).Node(0)
	addUser(t, n, "shared", `"password":"p"`)
	addUser(t, n, "other", `"password":"p"`)
	login := func(cookie, userName string) string {
		return n.Login(cookie, `validatePassword("shared", "p") && Session.setPrivileges({ userName: "`+userName+`" })`).Want(t, 200).Cookie
	}
	first := login("", "first")
	second := login(first, "second")
	n.Session(first).Want(t, 401)
	n.Session(second).Want(t, 200, "second")
	n.Admin("DELETE", "/v1/users/shared", "").Want(t, 200)
	n.Session(second).Want(t, 401)

	before := n.Login("", `Session.setPrivileges({ userName: "before" })`).Want(t, 200).Cookie
	after := n.Do("GET", "/4DCGI/x", before, "").Want(t, 404).Cookie
	n.Session(before).Want(t, 401)
	n.Session(after).Want(t, 200, `"other"`, "admin")
}
