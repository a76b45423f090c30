package test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestBadInputGetsAClearErrorAndLosesNothing(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 5, Files: project("[limits]\nhook_timeout = '2s'\nbody = '1KB'")})
	n := c.Node(0)
	cookie := n.Login("", "demo", "store").Want(t, 200).Cookie

	n.Do("POST", authentify, cookie, `["demo",`).Want(t, 400, "not valid JSON")
	n.Do("POST", authentify, cookie, strings.Repeat("[", 65)+strings.Repeat("]", 65)).Want(t, 400, "64")
	n.Login(cookie, strings.Repeat("x", 1001)).Want(t, 413, "limits.body")
	n.Call(cookie, "hoard").Want(t, 413, "limits.storage")
	n.Call(cookie, "missing").Want(t, 404, "missing")
	n.Do("POST", authentify, cookie, `["other"]`, "Origin", "https://elsewhere.example").Want(t, 403, "cors.origins")
	n.Do("GET", "/rest/$directory/logout", cookie, "", "Sec-Fetch-Site", "cross-site").Want(t, 403)
	n.Admin("PUT", "/v1/licenses", `{"limt":0}`).Want(t, 400, "limt")
	n.Admin("PUT", "/v1/users/demo", `{"password":"x","roles":["boss"]}`).Want(t, 400, "boss")
	n.Login("", "spinner", "spin").Want(t, 500)
	rig.Check(t, logged(n, "limits.hook_timeout")())

	second := c.NewNode(n.Name)
	second.Data = n.Data
	second.Start()
	wantEqual(t, "exit code", second.ExitCode(), 1)
	rig.Check(t, logged(second, "is in use by another process")())

	n.Kill()
	rolesFile := filepath.Join(c.Project, "roles.json")
	rig.Check(t, os.WriteFile(rolesFile, []byte(strings.Replace(roles, `"roles":`, `"roles"`, 1)), 0o600))
	n.Start()
	wantEqual(t, "exit code", n.ExitCode(), 1)
	rig.Check(t, logged(n, "roles.json:4: not valid JSON")())
	rig.Check(t, os.WriteFile(rolesFile, []byte(roles+"\n\n"), 0o600))
	c.StartAll()
	n.Admin("GET", "/v1/status", "").Want(t, 200, `"projectsDiffer":true`)
	n.AwaitMetric("seatgate_projects_differ", 1)

	n.Call(cookie, "stored").Want(t, 200, `{"result":{"by":"demo"}}`)
	wantUsed(t, c, 1)

	judged := 0
	for _, reply := range atOnce(60, func(int) rig.Reply { return n.Login("", "demo", "wrong") }) {
		if reply.Is(429) != nil {
			reply.Want(t, 200, "false")
			judged++
		}
	}
	wantEqual(t, "guesses judged in a burst", judged, 20)
	n.Login("", "demo").Want(t, 429, "20 failed logins")
	n.Session(cookie).Want(t, 200)
}
