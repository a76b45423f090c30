package test

import (
	"testing"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

func TestTheConsole(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 2, Files: project("")})
	n, victim := c.Leader(), c.Others(c.Leader())[0]
	const name = `<script>document.title = "run"</script><img src=x>`
	text := func(card string) string { return "document.querySelector('" + card + "').innerText" }

	b := browser.Start(t).Open("http://" + n.AdminAddress).Shows("Admin token").Look("console-sign-in")
	b.Type("#sign-in input", "wrong").Click("#sign-in button").Shows("not the admin token")
	b.Type("#sign-in input", rig.AdminToken).Click("#sign-in button").Shows("0 of 2 in use")
	cookie := victim.Login("", name).Want(t, 200).Cookie
	victim.Login("", "other", "manager").Want(t, 200)
	victim.Login("", "late").Want(t, 402)
	b.Shows("2 of 2 in use").Await(text("#holders"), name).Await(text("#events"), "no license free").Await("document.querySelector('#chart').ariaLabel", "2 in use and 1 denied")

	b.Type("#user [name=user]", name).Type("#user [name=password]", "p").Type("#user [name=roles]", "pilot").Click("#user button").Shows(`role "pilot"`)
	b.Type("#user [name=roles]", "staff").Click("#user button").Await(text("#users"), name).Look("console")
	wantEqual(t, "markup made of the name", b.Eval("document.querySelectorAll('main script, main img').length"), "0")

	b.Type("#holders input", "SCRIPT").Await("document.querySelectorAll('#holders tbody tr').length", "1")
	b.Click("#holders tbody button").Click("#holders .armed").Shows("No holder matches")
	n.Session(cookie).Want(t, 401)
	b.Type("#policy [name=limit]", "7").Type("#policy [name=reserved]", "admin=2").Click("#policy button").Shows("1 of 7 in use")
	n.Admin("GET", "/v1/licenses", "").Want(t, 200, `"reserved":{"admin":2}`)

	victim.Kill()
	b.Await(text("#nodes"), victim.Name+"\tfollower\t● unhealthy")
	c.Others(n)[1].Kill()
	b.Shows("This node has no quorum").Look("console-no-quorum")
	c.StartAll()
	b.Await("document.querySelector('#trouble').hidden", "true").Click("#sign-out").Shows("Admin token")
	wantEqual(t, "things loaded from elsewhere", b.Eval("performance.getEntriesByType('resource').filter(r => !r.name.startsWith(origin)).length"), "0")
}
