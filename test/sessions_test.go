package test

import (
	"fmt"
	"net/http"
	"testing"
)

func TestSessions(t *testing.T) {
	c := startCluster(t, setup{})
	for _, rule := range []struct {
		name     string
		licenses int
		check    func(*testing.T, cluster)
	}{
		{"every node gives the current answer", 1, everyNodeIsCurrent},
		{"cookies", 1, cookieOrderAndAttributes},
		{"a login sent twice holds one license", 1, loginSentTwice},
		{"a guest cookie shared by two users makes two sessions", 2, sharedGuestCookie},
		{"logging in again needs no free license", 1, loginAgainWhenFull},
		{"another user inherits only the license", 1, anotherUserOnTheSameCookie},
		{"a hook that throws changes nothing", 2, hookThrowsAfterSetPrivileges},
		{"a replaced token opens nothing and gets no cookie", 1, replacedToken},
		{"a lowered limit ends nobody", 3, loweredLimit},
		{"revocation", 1, revocation},
		{"storage is atomic across nodes", 1, concurrentIncrements},
		{"execute permissions", 2, executePermissions},
		{"a one-time password works once", 1, oneTimePassword}, // last: it stops the cluster
	} {
		t.Run(rule.name, func(t *testing.T) {
			c.reset(t, rule.licenses)
			rule.check(t, c)
		})
	}
}

func everyNodeIsCurrent(t *testing.T, c cluster) {
	for i := range 15 {
		cookie := c.at(i).login("", "ann").cookie(t)
		c.without(c.at(i)).wantSignedIn(t, cookie, "ann")
		c.at(i+1).logout(cookie).wantResult(t, "true")
		c.without(c.at(i+1)).wantSignedOut(t, cookie)
	}
}

func cookieOrderAndAttributes(t *testing.T, c cluster) {
	login := c[0].login("", "ann")
	for _, r := range []reply{c[0].catalog(""), c[0].catalog("unknown"), login} {
		value := r.cookie(t)
		equal(t, "cookies", len(r.cookies), 2)
		for i, name := range []string{"WASID4D", cookieName} {
			equal(t, "cookie", r.cookies[i].String(), name+"="+value+"; Path=/; HttpOnly; SameSite=Lax")
		}
	}
	for _, cookie := range login.cookies {
		c[1].request("GET", "/_seatgate/session", "", "", "Cookie", cookie.Name+"="+cookie.Value).want(t, http.StatusOK).wantNoCookie(t)
	}
}

func loginSentTwice(t *testing.T, c cluster) {
	guest := c[0].catalog("").cookie(t)
	replies := atOnce(2, func(i int) reply { return c[i].login(guest, "ann") })
	for _, r := range append(replies, c[2].login(guest, "ann")) {
		c.wantSignedIn(t, r.cookie(t), "ann")
	}
	c.wantUsed(t, 1)
}

func sharedGuestCookie(t *testing.T, c cluster) {
	guest := c[0].call("", "authentify", `[{"browse":true}]`).cookie(t)
	ann, bob := c[1].login(guest, "ann").cookie(t), c[2].login(guest, "bob").cookie(t)
	c.wantSignedIn(t, ann, "ann")
	c.wantSignedIn(t, bob, "bob")
	c[0].call(ann, "count", "").wantResult(t, "1")
	c[0].call(bob, "count", "").wantResult(t, "0")
	c.wantUsed(t, 2)
}

func loginAgainWhenFull(t *testing.T, c cluster) {
	ann := c[0].login("", "ann").cookie(t)
	c[0].call(ann, "increment", "").wantResult(t, "1")
	c[1].login("", "bob").wantError(t, http.StatusPaymentRequired, codeNoLicense)
	equal(t, "token", c[1].login(ann, "ann").cookie(t), ann)
	c[2].call(ann, "count", "").wantResult(t, "1")
	c.wantUsed(t, 1)
}

func anotherUserOnTheSameCookie(t *testing.T, c cluster) {
	ann := c[0].login("", "ann", `"role":"Auditor"`).cookie(t)
	c[0].call(ann, "increment", "").wantResult(t, "1")
	bob := c[1].login(ann, "bob").cookie(t)
	c.wantSignedOut(t, ann)
	c.wantSignedIn(t, bob, "bob")
	c[2].call(bob, "count", "").wantResult(t, "0")
	c[2].call(bob, "report", "").wantError(t, http.StatusUnauthorized, codeNoExecute)
	c.wantUsed(t, 1)
}

func hookThrowsAfterSetPrivileges(t *testing.T, c cluster) {
	guest := c[0].catalog("").cookie(t)
	c[0].login(guest, "ann", `"fault":"throw"`).want(t, http.StatusInternalServerError).wantNoCookie(t)
	c.wantSignedOut(t, guest)
	c.wantUsed(t, 0)
	contains(t, c[0].log(t), "planted fault")

	ann := c[1].login(guest, "ann").cookie(t)
	c[1].call(ann, "increment", "").wantResult(t, "1")
	for _, name := range []string{"ann", "bob"} {
		c[2].login(ann, name, `"fault":"throw"`, `"role":"Auditor"`).want(t, http.StatusInternalServerError).wantNoCookie(t)
		c.wantSignedIn(t, ann, "ann")
		c[0].call(ann, "count", "").wantResult(t, "1")
		c[0].call(ann, "report", "").wantError(t, http.StatusUnauthorized, codeNoExecute)
		c.wantUsed(t, 1)
	}
}

func replacedToken(t *testing.T, c cluster) {
	guest := c[0].catalog("").cookie(t)
	ann := c[0].login(guest, "ann").cookie(t)
	bob := c[0].login(ann, "bob").cookie(t)
	for _, replaced := range []string{guest, ann} {
		c[1].catalog(replaced).want(t, http.StatusOK).wantNoCookie(t)
		c[2].session(replaced).want(t, http.StatusUnauthorized).wantNoCookie(t)
	}
	c.wantSignedIn(t, bob, "bob")
}

func loweredLimit(t *testing.T, c cluster) {
	var cookies []string
	for i, n := range c {
		cookies = append(cookies, n.login("", fmt.Sprint("user", i)).cookie(t))
	}
	c.setLimit(t, 1)
	for i, cookie := range cookies {
		c.wantSignedIn(t, cookie, fmt.Sprint("user", i))
		c[i].login("", "late").wantError(t, http.StatusPaymentRequired, codeNoLicense)
		c[i].logout(cookie).want(t, http.StatusOK)
	}
	c[0].login("", "late").want(t, http.StatusOK)
}

func revocation(t *testing.T, c cluster) {
	ann := c[0].login("", "ann").cookie(t)
	path := "/v1/sessions/" + decode[session](t, c[0].session(ann)).ID
	c[1].manage("DELETE", path, "").want(t, http.StatusOK)
	c.wantSignedOut(t, ann)
	c[2].manage("DELETE", path, "").want(t, http.StatusNotFound)
	c[2].login("", "bob").want(t, http.StatusOK)
}

func concurrentIncrements(t *testing.T, c cluster) {
	const increments = 45
	ann := c[0].login("", "ann").cookie(t)
	seen := map[int]bool{}
	for _, r := range atOnce(increments, func(i int) reply { return c.at(i).call(ann, "increment", "") }) {
		seen[decode[struct{ Result int }](t, r).Result] = true
	}
	equal(t, "distinct counts", len(seen), increments)
	c[1].call(ann, "count", "").wantResult(t, fmt.Sprint(increments))
}

func executePermissions(t *testing.T, c cluster) {
	c[0].call("", "count", "").wantError(t, http.StatusUnauthorized, codeLoginFailed)

	member := c[0].login("", "ann").cookie(t)
	c[1].call(member, "promoted", "").wantResult(t, "true")
	c[1].call(member, "report", "").wantError(t, http.StatusUnauthorized, codeNoExecute)
	c[1].call(member, "missing", "").want(t, http.StatusNotFound)

	auditor := c[0].login("", "bob", `"role":"Auditor"`).cookie(t)
	c[2].call(auditor, "report", "").wantResult(t, `"figures"`)
	c[2].call(auditor, "count", "").wantResult(t, "0") // audit includes member
}

func oneTimePassword(t *testing.T, c cluster) {
	const ann = "ann-with-two-devices"
	cookie := c[0].login("", ann).cookie(t)
	otp := decode[struct{ Result string }](t, c[0].call(cookie, "otp", "")).Result
	var restored []string
	for _, r := range atOnce(9, func(i int) reply { return c.at(i).call("", "authentify", `[{"otp":"`+otp+`"}]`) }) {
		if decode[struct{ Result bool }](t, r).Result {
			restored = append(restored, r.cookie(t))
		} else {
			c.wantSignedOut(t, r.cookie(t))
		}
	}
	equal(t, "uses", len(restored), 1)
	c.wantSignedIn(t, restored[0], ann)
	c.wantSignedIn(t, cookie, ann)
	c.wantUsed(t, 1)
	c.wantNothingWritten(t, ann, otp, cookie, restored[0], password)
}

func TestClientsThatKeepTheirFirstCookie(t *testing.T) {
	c := startCluster(t, setup{licenses: 2, settings: "[session]\nrotate_cookie = false\n"})
	first := c[0].catalog("").cookie(t)
	c[1].login(first, "ann").wantResult(t, "true")
	c.wantSignedIn(t, first, "ann")

	c[2].logout(first).want(t, http.StatusOK)
	second := c[0].login(first, "ann").cookie(t)
	c.wantSignedIn(t, second, "ann")
	c.wantSignedOut(t, first)
	c.wantUsed(t, 1)
}
