package fsm

import (
	"testing"
	"time"
)

func TestATakeOverEndsOnlyTheOwnersOldestSessions(t *testing.T) {
	h := newHarness(t, 4)
	h.raiseFormat()
	bob := h.enter("bob")
	var anns []*Session
	for range 3 {
		h.pass(time.Second)
		anns = append(anns, h.enter("ann"))
	}
	h.want(OK, Command{SetPolicy: &SetPolicy{PerUser: new(2)}})
	takeOver := func(user string) Command {
		c := h.login(h.fresh(), user)
		c.Login.TakeOver = true
		equal(t, "format", c.Format(), Format2)
		return c
	}
	h.want(Full, takeOver("cy"))
	h.want(Full, takeOver("bob"))
	_, denied := h.Foresee(takeOver("ann").Login, h.now)
	equal(t, "foreseen as a denial", denied, false)

	h.want(OK, takeOver("ann"))
	equal(t, "released", h.released, [Reasons]int{ReasonEvicted: 2})
	h.wantOpens(cookie(anns[2]), anns[2].ID)
	h.wantOpens(cookie(bob), bob.ID)
	h.wantUsed(3)
}

func TestATakeOverSparesAColleagueWithTheSamePassword(t *testing.T) {
	h := newHarness(t, 9)
	h.raiseFormat()
	h.want(OK, Command{SetPolicy: &SetPolicy{PerUser: new(2)}})
	takeOver := func(name string) Command {
		h.pass(time.Second)
		c := h.login(h.fresh(), "desk")
		c.Login.UserName = name
		c.Login.TakeOver = true
		return c
	}
	ann := h.want(OK, takeOver("ann")).Session
	h.want(OK, takeOver("bob"))
	h.want(UserFull, takeOver("cy"))
	h.want(OK, takeOver("bob"))
	h.wantOpens(cookie(ann), ann.ID)
	h.wantUsed(2)
}

func TestAPersonsSessionsAreNobodyElses(t *testing.T) {
	h := newHarness(t, 9)
	h.raiseFormat()
	first, second, nameless := h.enter("ann"), h.enter("ann"), h.enter("")
	h.enter("ANN")
	sharing := h.login(h.fresh(), "ann")
	sharing.Login.UserName = "Ann's colleague"
	h.want(OK, sharing)

	others := h.OtherSessionsOfPerson(first, 9)
	equal(t, "others", len(others), 1)
	equal(t, "the other", others[0].ID, second.ID)
	equal(t, "two without an owner", nameless.SamePerson(h.enter("")), false)

	outsider := func(name string) *Session {
		c := h.login(h.fresh(), "oidc::7")
		c.Login.UserName, c.Login.Profile = name, &Profile{Subject: "7"}
		return h.want(OK, c).Session
	}
	equal(t, "renamed at a provider", outsider("before").SamePerson(outsider("after")), true)
}

func TestAUsersOwnPasswordChange(t *testing.T) {
	h := newHarness(t, 9)
	h.raiseFormat()
	h.want(OK, h.setPassword("ann"))
	old := Checked{"ann", h.User("ann").Revision}
	asking, other, bob := h.enter("ann"), h.enter("ann"), h.enter("bob")
	change := func(by SessionID, hash string) Command {
		return Command{ChangePassword: &ChangePassword{Old: old, New: Password{Hash: hash}, Session: by}}
	}
	h.want(Forbidden, change(bob.ID, "bob's"))
	h.want(Forbidden, change(h.fresh(), "nobody's"))
	h.want(Invalid, change(asking.ID, ""))
	h.wantUsed(3)

	h.want(OK, change(asking.ID, "first"))
	h.want(Conflict, change(asking.ID, "second"))
	equal(t, "hash", h.User("ann").Password.Hash, "first")
	h.wantOpens(cookie(asking), asking.ID)
	h.wantClosed(cookie(other), Unknown)
	h.wantUsed(2)

	late := h.login(h.fresh(), "ann")
	late.Login.Checked = &old
	h.want(Conflict, late)
}
