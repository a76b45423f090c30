package test

import (
	"fmt"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestARoleWithoutPrivilegesIsNoGuest(t *testing.T) {
	t.Parallel()
	files := evaluating("")
	files["roles.json"] = `{"roles": [{"role": "Staff", "privileges": []}]}`
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files})
	n := c.Node(0)
	cookie := n.Login("", `Session.setPrivileges({roles: "staff", userName: "demo"}); Session.isGuest()`).Want(t, 200, "false").Cookie
	for _, step := range []struct {
		function, code string
		status         int
		isGuest        bool
	}{
		{"run", `Session.setPrivileges({userName: "demo"})`, 200, false},
		{"authentify", `Session.clearPrivileges(); throw 1`, 500, false},
		{"run", `Session.clearPrivileges()`, 200, true},
		{"authentify", `Session.setPrivileges({roles: "Staff", userName: "demo"}); throw 1`, 500, true},
		{"run", `Session.setPrivileges({roles: "Staff"})`, 200, false},
		{"run", `Session.setPrivileges({roles: "Undeclared"})`, 200, true},
	} {
		n.Call(cookie, step.function, step.code).Want(t, step.status)
		wantEqual(t, step.code, n.Call(cookie, "run", "Session.isGuest()").Body, fmt.Sprintf(`{"result":%t}`, step.isGuest))
	}
	wantUsed(t, c, 1)

	held := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files, Flags: []string{"--hold-format", "1"}}).Node(0)
	held.Login("", `[Session.setPrivileges({roles: "Staff"}), Session.isGuest()]`).Want(t, 200, "[true,true]")
}

func TestSetPrivilegesInAUseBlock(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: evaluating("")})
	n := c.Node(0)
	logIn := func(name string) string {
		return fmt.Sprintf(`let runs = 0
			use(Session.storage, s => { runs++; s.%s = 1; Session.setPrivileges({userName: %[1]q, roles: "staff"}); s.reads = Session.hasPrivilege("read") });
			[runs, Session.storage]`, name)
	}
	n.Login("", `use(Session.storage, s => { Session.setPrivileges("read"); throw 1 })`).Want(t, 500)
	wantUsed(t, c, 0)

	guest := n.Login("", `use(Session.storage, s => { s.cart = 1 })`).Want(t, 200).Cookie
	first := n.Login(guest, logIn("first")).Want(t, 200, `[1,{"cart":1,"first":1,"reads":true}]`).Cookie
	n.Login("", logIn("denied")).Want(t, 402)

	// Another user gets an empty storage, on which the block runs again.
	second := n.Login(first, logIn("second")).Want(t, 200, `[2,{"second":1,"reads":true}]`).Cookie
	n.Call(second, "run", "Session.storage").Want(t, 200, `{"second":1,"reads":true}`)
	wantUsed(t, c, 1)
}
