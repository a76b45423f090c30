package test

import (
	"encoding/json"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// evaluating is a project whose login hook and one function run whatever they are sent.
func evaluating(settings string) map[string]string {
	files := project(settings)
	files["hooks.js"] = "function authentify(code) { return eval(code) }\nconst exposed = { run: authentify }"
	return files
}

func TestSessionAPI(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 1, Files: evaluating("[session]\nmin_idle_timeout = '30m'")})
	cookie := c.Node(0).Guest()
	for i, step := range []struct{ function, code, want string }{
		{"authentify", `use(Session.storage, s => { s.cart = 1 }); [Session.isGuest(), Session.userName]`, `[true,""]`},
		{"authentify", `Session.setPrivileges("ADMIN, nothing"); [Session.isGuest(), Session.getPrivileges(), Session.storage]`, `[false,["admin","read"],{"cart":1}]`},
		{"run", `Session.setPrivileges(["read"]); Session.getPrivileges()`, `["read"]`},
		{"run", `const id = Session.promote("admin"), held = Session.hasPrivilege("Admin"); Session.demote(id); [held, Session.hasPrivilege("admin"), Session.promote("nothing")]`, `[true,false,0]`},
		{"run", `Session.promote("admin"); Session.getPrivileges()`, `["read"]`},
		{"run", `Session.idleTimeout = 5; [Session.idleTimeout, Session.hasPrivilege("admin")]`, `[30,false]`},
		{"run", `[Math.round((Date.parse(Session.expirationDate) - Date.now()) / 60000), Session.info.type, Session.info.ID === Session.id]`, `[30,"rest",true]`},
		{"run", `Session.clearPrivileges(); [Session.isGuest(), Session.getPrivileges()]`, `[false,[]]`},
		{"run", `Session.setPrivileges({ userName: "demo", roles: ["staff"] }); [Session.userName, Session.storage]`, `["demo",{}]`},
		{"run", `Session.setPrivileges({ userName: "demo" }); Session.getPrivileges()`, `["read"]`},
		{"run", `Session.logout(); Session.isGuest()`, `true`},
	} {
		var answer struct{ Result json.RawMessage }
		reply := c.Node(i).Call(cookie, step.function, step.code)
		rig.Check(t, reply.Decode(&answer))
		wantEqual(t, step.code, string(answer.Result), step.want)
		if reply.Cookie != "" {
			cookie = reply.Cookie
		}
	}
	wantUsed(t, c, 0)
}

func TestSessionsAlsoEndUnusedOrTooOld(t *testing.T) {
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 2, Files: project("[session]\nunused_timeout = '2s'\nmax_lifetime = '4s'")}).Node(0)
	n.Login("", "never returns").Want(t, 200)
	busy := n.Login("", "busy").Want(t, 200).Cookie
	rig.Eventually(t, func() error { return n.Session(busy).Is(401) })
	n.AwaitMetric(`seatgate_license_releases_total{reason="unused"}`, 1)
	n.AwaitMetric(`seatgate_license_releases_total{reason="lifetime"}`, 1)
}

func TestPrivilegesIgnoreCaseWithoutARolesFile(t *testing.T) {
	t.Parallel()
	files := evaluating("")
	delete(files, "roles.json")
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files}).Node(0)
	n.Login("", `Session.setPrivileges("VIP"); Session.hasPrivilege("vip")`).Want(t, 200, "true")
}
