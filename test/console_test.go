package test

import (
	"fmt"
	"testing"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

// console is a browser on the console.
type console struct{ *browser.Browser }

const pageButton = "main h1 ~ button:last-child"

// visit follows a link of the navigation, and waits for the page.
func (c console) visit(page string) console {
	link := fmt.Sprintf(`nav [href="#/%s"]`, page)
	c.Press(link).Await("document.querySelector('"+link+"').ariaCurrent", "page")
	return c
}

func (c console) has(element, text string) console {
	c.Await("document.querySelector('"+element+"').innerText", text)
	return c
}

// submit sends the open dialog, and waits until it has been accepted.
func (c console) submit(notice string) console {
	c.Press("dialog[open] [type=submit]")
	return c.has("#notice", notice)
}

func TestTheConsole(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 2, Files: project("name = 'shop'")})
	n, victim := c.Leader(), c.Others(c.Leader())[0]
	const name = `<script>document.title = "run"</script><img src=x>`
	b := console{browser.Start(t)}
	wantNoMarkup := func() {
		t.Helper()
		wantEqual(t, "markup made of the name", b.Eval("document.querySelectorAll('body script, body img').length"), "0")
	}

	b.Open("http://" + n.AdminAddress).Shows("Admin token").Look("console-sign-in")
	b.Type("#sign-in input", "wrong").Click("#sign-in button").Shows("not the admin token")
	b.Type("#sign-in input", rig.AdminToken).Click("#sign-in button").Shows("0 of 2 in use").Shows("Seatgate shop")
	cookie := victim.Login("", name).Want(t, 200).Cookie
	victim.Login("", "other", "manager").Want(t, 200)
	victim.Login("", "late").Want(t, 402)
	b.Shows("2 of 2 in use").Await("document.querySelector('#chart').ariaLabel", "2 in use and 1 denied").Look("console-overview")

	b.visit("users").Press(pageButton).Type("dialog [name=password]", "p")
	b.Eval("document.querySelector('dialog [name=user]').value = 'x'.repeat(257)")
	b.Click("dialog [name=roles][value=staff]").Press("dialog [type=submit]").Shows("1 to 256 bytes")
	b.Type("dialog [name=user]", name)
	b.submit("Saved").has("#users", name+"\tstaff").Look("console-users")
	wantNoMarkup()

	b.visit("sessions").has("#sessions", "2 sessions").has("#sessions", name).Look("console-sessions")
	wantNoMarkup()
	b.Type("#sessions input", "SCRIPT").Await("document.querySelectorAll('#sessions tbody tr').length", "1").Press("#sessions tbody button")
	b.submit("Revoked").Shows("No session matches")
	n.Session(cookie).Want(t, 401)

	b.visit("licenses").has("#sizing", "The limit was reached").Press(pageButton).Type("dialog [name=limit]", "7")
	b.Press("dialog [name=addReserve]").Type("dialog [name=licenses]", "2")
	b.submit("Saved the policy").Shows("1 of 7 in use").Look("console-licenses")
	n.Admin("GET", "/v1/licenses", "").Want(t, 200, `"reserved":{"admin":2}`)

	b.visit("pools").Press(pageButton).Type("dialog [name=name]", "cad").Type("dialog [name=limit]", "1")
	b.submit("Saved the pool").has("#pools", "0 of 1")
	b.visit("keys").Press(pageButton).Type("dialog [name=name]", "builds").Click("dialog [value=admin]").Click(`dialog [value="pool:cad"]`)
	b.submit("Created the key")
	key := b.Eval("document.querySelector('[name=secret]').value")
	b.Press("dialog[open] button").Look("console-keys")
	for i := range 31 {
		n.Do("PUT", fmt.Sprintf("/_seatgate/pools/cad/leases/job-%d", i), "", `{"ttl":600,"wait":true}`, "Authorization", "Bearer "+key, "Prefer", "wait=0")
	}
	b.visit("pools").has("#pools", "1 of 1").Look("console-pools").Press("#pools tbody a").Shows("1–25 of 30").Look("console-pool")
	b.has("#holders", "job-0").Press("#line .pager button:last-child").Shows("26–30 of 30").Press("#line th button")
	b.has("#line tbody tr", "#30").Await("location.hash", "#/pools/cad?line.sort=-position")
	b.Press("#holders tbody button").Click("dialog[open] [name=force]")
	b.submit("Revoked").has("#holders", "job-1").has("#sizing", "Had to wait\n1")

	rig.Send("DELETE", "http://"+n.AdminAddress+"/v1/pools/cad?force=true", "", "Authorization", "Bearer "+key).Want(t, 200)
	b.Shows("There is no such pool")
	b.visit("history").has("#events", "no license free").has("#events", "pool removed\t\tkey builds").has("#events", "lease revoked\t\tadmin token")
	b.has("#events", name).Look("console-history")
	wantNoMarkup()

	victim.Kill()
	b.visit("cluster").has("#nodes", victim.Name+"\tfollower\t● unhealthy")
	c.Others(n)[1].Kill()
	b.Shows("This node has no quorum").Look("console-no-quorum")
	c.StartAll()
	b.Await("document.querySelector('#trouble').hidden", "true").Press("#sign-out").Shows("Admin token")
	wantEqual(t, "what is left after signing out", b.Eval("document.querySelector('main').textContent"), "")

	b.Open("http://" + n.AdminAddress + "/#token=" + createAPIKey(t, n, "reports", "read")).Shows("key reports, read only")
	for page, row := range map[string]string{"sessions": "other", "users": name, "keys": "builds", "cluster": n.Name, "licenses": "2 for admin"} {
		b.visit(page).has("main", row)
		wantEqual(t, "a reader's buttons on "+page, b.Eval("document.querySelectorAll('main h1 ~ button, tbody button').length"), "0")
	}
	wantEqual(t, "things loaded from elsewhere", b.Eval("performance.getEntriesByType('resource').filter(r => !r.name.startsWith(origin)).length"), "0")
}
