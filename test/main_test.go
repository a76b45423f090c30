// Package test checks Seatgate from outside, on real processes.
package test

import (
	"os"
	"sync"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

const (
	used       = "seatgate_licenses_used"
	authentify = "/rest/$catalog/authentify"
)

// hooks lets anybody in without bcrypt. The second argument picks a misbehaviour.
const hooks = `
function authentify(name, how) {
  if (how === "wrong") return false
  if (how === "store") use(Session.storage, s => { s.by = name })
  Session.setPrivileges({ userName: name, roles: how === "manager" ? "manager" : "staff" })
  if (how === "throw") throw new Error("private cause")
  if (how === "refuse") throw { status: 418, message: "no coffee" }
  while (how === "spin") {}
  return true
}
const exposed = {
  count() { return use(Session.storage, s => (s.n = (s.n ?? 0) + 1)) },
  stored() { return Session.storage },
  hoard() { use(Session.storage, s => { s.big = "x".repeat(70000) }) },
  otp() { return Session.createOTP() },
  restore(otp) { return Session.restore(otp) },
  report() { return Session.getPrivileges() },
}`

const roles = `{
  "forceLogin": true,
  "privileges": [{"privilege": "read"}, {"privilege": "admin", "includes": ["read"]}],
  "roles": [{"role": "staff", "privileges": ["read"]}, {"role": "manager", "privileges": ["admin"]}],
  "permissions": {"allowed": [{"applyTo": "ds.report", "type": "method", "execute": ["admin"]}]}
}`

func project(settings string) map[string]string {
	return map[string]string{"hooks.js": hooks, "roles.json": roles, "seatgate.toml": settings}
}

// atOnce runs n requests concurrently.
func atOnce(n int, request func(i int) rig.Reply) []rig.Reply {
	replies := make([]rig.Reply, n)
	var requests sync.WaitGroup
	for i := range n {
		requests.Go(func() { replies[i] = request(i) })
	}
	requests.Wait()
	return replies
}

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// wantUsed asks for the current count, not one that some node will come to.
func wantUsed(t *testing.T, c *rig.Cluster, want int) {
	t.Helper()
	var status struct{ Licenses struct{ Used int } }
	rig.Check(t, c.Node(0).Admin("GET", "/v1/status", "").Decode(&status))
	wantEqual(t, "licenses used", status.Licenses.Used, want)
}
