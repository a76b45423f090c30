package test

import (
	"strings"
	"sync"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

const trustingHooks = `
function authentify(c) {
  const groups = Array.from(c.groups)
  const seats = []
  for (let i = 0; i < c.seats; i++) seats.push("seat".padEnd(c.width, "0123456789".repeat(100)))
  return Session.setPrivileges({ privileges: groups, userName: c.name })
}`

func TestAHookThatTrustsItsArgumentsCannotEndTheNode(t *testing.T) {
	files := project("[limits]\nhook_timeout = '1m'\nfailed_logins_per_minute = 1000")
	files["hooks.js"] = trustingHooks
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 20, Files: files}).Node(0)
	login := func(credentials string) rig.Reply {
		return n.Do("POST", "/rest/$catalog/authentify", "", "["+credentials+"]")
	}
	const ordinary = `{"name":"anna","groups":["read"],"seats":3,"width":8}`
	n.CapMemory(700)
	n.KeepServing(login(ordinary).Want(t, 200).Cookie)

	wantLogged := func(cause string) { wantEqual(t, cause+" is in the log", strings.Contains(n.Log(), cause), true) }

	login(`{"groups":{"length":2000000000}}`).Want(t, 500)
	wantLogged("hooks.js:3: a list is over the limit of 2000000 items")

	// Each of these would fill the memory alone.
	var flood sync.WaitGroup
	for range 12 {
		flood.Go(func() {
			if err := login(`{"groups":[],"seats":2000000000,"width":200000}`).Is(500); err != nil {
				t.Error(err)
			}
		})
	}
	for range 10 {
		if err := login(ordinary).Is(200); err != nil {
			t.Error(err)
		}
	}
	flood.Wait()
	wantLogged("hooks.js:5: the hook needs more memory than is left of the 256 MB that all hooks share")
	login(ordinary).Want(t, 200)
}
