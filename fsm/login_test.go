package fsm

import (
	"testing"
	"time"
)

func TestExactlyTheLimitIsGranted(t *testing.T) {
	h := newHarness(t, 3)
	var logins []Command
	for range 10 {
		logins = append(logins, h.login(h.fresh(), "ann"))
	}
	for i, result := range h.propose(logins...).Results {
		equal(t, "acquired", result.Acquired, i < 3)
		equal(t, "full", result.Code == Full, i >= 3)
	}
	h.wantUsed(3)
}

func TestLoweredLimitEndsNobody(t *testing.T) {
	h := newHarness(t, 2)
	ann, bob := h.enter("ann"), h.enter("bob")
	h.want(Conflict, Command{SetPolicy: &SetPolicy{Founding: true, Limit: new(9)}})
	h.want(Invalid, Command{SetPolicy: &SetPolicy{Limit: new(-1)}})
	h.want(OK, Command{SetPolicy: &SetPolicy{Limit: new(1)}})
	h.wantUsed(2)
	h.want(OK, logout(ann))
	h.want(Full, h.login(h.fresh(), "cy"))
	h.want(OK, logout(bob))
	h.enter("cy")
	equal(t, "peak", h.Summary().Peak, 2)
}

func TestRetriedLoginIsAppliedOnce(t *testing.T) {
	h := newHarness(t, 2)
	login := h.login(Hash{}, "ann")
	first := h.want(OK, login)
	equal(t, "the retry's result", h.want(OK, login), first)
	h.want(OK, logout(first.Session))
	equal(t, "session after logout", h.want(OK, login).Session, nil)
	h.wantUsed(0)
}

func TestRetriedLoginsShareOneLicense(t *testing.T) {
	h := newHarness(t, 1)
	guest := h.fresh()
	first, second := h.login(guest, "ann"), h.login(guest, "ann")
	s := h.want(OK, first).Session
	h.pass(time.Minute - 1)
	equal(t, "acquired", h.want(OK, second).Acquired, false)
	h.wantOpens(first.Login.Token.Hash, s.ID)
	h.wantOpens(second.Login.Token.Hash, s.ID)
	h.wantClosed(guest, Replaced)
	h.pass(1)
	h.want(Full, h.login(guest, "ann"))
	h.wantClosed(guest, Unknown)
}

func TestOtherLoginsAreNoRetries(t *testing.T) {
	for name, differ := range map[string]func(*Login){
		"credentials": func(c *Login) { c.From.Proof = Hash{1} },
		"owner":       func(c *Login) { c.Owner = "bob" },
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t, 2)
			guest := h.fresh()
			h.want(OK, h.store(guest, "cart"))
			h.want(OK, h.login(guest, "ann"))
			other := h.login(guest, "ann")
			differ(other.Login)
			equal(t, "storage", h.want(OK, other).Session.Storage, "")
			h.wantUsed(2)
		})
	}
}

func TestLoggingInAgainWhenFull(t *testing.T) {
	for name, tc := range map[string]struct {
		first, second string
		sameProof     bool
		renews        bool
	}{
		"same owner":                 {first: "ann", second: "ann", renews: true},
		"same credentials":           {sameProof: true, renews: true},
		"another owner":              {first: "ann", second: "bob"},
		"no owner, other credential": {},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t, 1)
			old := h.enter(tc.first)
			h.want(OK, h.store(cookie(old), "private"))
			again := h.login(cookie(old), tc.second)
			if !tc.sameProof {
				again.Login.From.Proof = h.fresh()
			}
			result := h.want(OK, again)
			equal(t, "acquired", result.Acquired, false)
			equal(t, "kept the token", result.Session.HasToken(cookie(old)), tc.renews)
			equal(t, "kept the storage", result.Session.Storage != "", tc.renews)
			h.wantUsed(1)
		})
	}
}

func TestStorageFollowsAGuestIntoItsLogin(t *testing.T) {
	h := newHarness(t, 1)
	guest := h.fresh()
	h.want(OK, h.store(guest, "cart"))
	h.wantUsed(0)
	anonymous := h.login(guest, "")
	anonymous.Login.Anonymous = true
	s := h.want(OK, anonymous).Session
	equal(t, "state", s.State, Anonymous)
	s = h.want(OK, h.login(cookie(s), "ann")).Session
	equal(t, "state", s.State, Authenticated)
	equal(t, "storage", s.Storage, "cart")
	h.wantClosed(guest, Replaced)
	h.wantUsed(1)
}

func TestRefusedLoginLeavesTheGuestAlone(t *testing.T) {
	h := newHarness(t, 0)
	guest := h.want(OK, h.store(h.fresh(), "cart")).Session
	h.want(Full, h.login(cookie(guest), "ann"))
	equal(t, "record", h.wantOpens(cookie(guest), guest.ID), guest)
}

func TestKeptCookieNeverComesBack(t *testing.T) {
	h := newHarness(t, 2)
	kept := h.fresh()
	s := h.want(OK, h.keeping(kept, "ann")).Session
	h.wantOpens(kept, s.ID)

	// A later login need not know that the cookie was once a guest's.
	handover := h.keeping(kept, "bob")
	handover.Login.KeepGuestUntil = 0
	h.want(OK, logout(h.want(OK, handover).Session))
	h.pass(time.Hour)
	h.tick()
	h.wantClosed(kept, Ended)

	s = h.want(OK, h.keeping(kept, "ann")).Session
	h.wantClosed(kept, Replaced)
	h.pass(time.Minute)
	h.tick()
	h.wantClosed(kept, Ended)
	equal(t, "a retry after a minute", h.want(OK, h.keeping(kept, "ann")).Session.ID == s.ID, false)

	h.pass(24 * time.Hour)
	h.tick()
	h.wantClosed(kept, Unknown)
	equal(t, "kept too late", h.want(OK, h.keeping(kept, "ann")).Session.HasToken(kept), false)
}

func TestAMissingCookieOpensNothing(t *testing.T) {
	h := newHarness(t, 2)
	h.want(OK, h.keeping(Hash{}, "ann"))
	h.want(Invalid, h.store(Hash{}, "cart"))
	h.wantClosed(Hash{}, Unknown)
}

func TestSenselessCommandsAreInvalid(t *testing.T) {
	h := newHarness(t, 9)
	s := h.enter("ann")
	for _, spoil := range []func(*Login){
		func(c *Login) { c.Origin.ID = s.ID },
		func(c *Login) { c.Origin.ID = SessionID{} },
		func(c *Login) { c.Token.Hash = cookie(s) },
		func(c *Login) { c.Token.Hash = Hash{} },
		func(c *Login) { c.Token = c.From },
	} {
		login := h.login(h.fresh(), "bob")
		spoil(login.Login)
		h.want(Invalid, login)
	}
	privileged := h.store(h.fresh(), "")
	privileged.Update.SetPrivileges, privileged.Update.Privileges = true, []string{"admin"}
	h.want(Invalid, privileged)
	h.want(Invalid, h.setPassword(""))
	h.want(Invalid, Command{})
	h.wantUsed(1)
}

func TestPasswordChangeEndsSessionsAndLoginsInFlight(t *testing.T) {
	h := newHarness(t, 9)
	h.want(OK, h.setPassword("ann"))
	h.enter("ann")
	h.enter("anna")
	h.want(OK, Command{PutUser: &PutUser{Name: "ann", Roles: &Names{List: []string{"clerk"}}}})
	h.wantUsed(2)
	inFlight := h.login(h.fresh(), "ann")
	inFlight.Login.Checked = &Checked{Name: "ann", Revision: h.User("ann").Revision}
	h.want(OK, h.setPassword("ann"))
	h.want(Conflict, inFlight)
	h.wantUsed(1)
	equal(t, "roles", len(h.User("ann").Roles), 1)
	equal(t, "released", h.released, [Reasons]int{ReasonUserChanged: 1})
}

func TestARequestThatALoginOvertookGetsNoSession(t *testing.T) {
	h := newHarness(t, 2)
	guest := h.fresh()
	h.want(OK, h.login(guest, "ann"))
	late := h.login(guest, "ann")
	late.Login.Anonymous, late.Login.Owner = true, ""
	h.want(NotFound, late)
	h.wantUsed(1)
}

func TestLoginsWithOneAliasShareASession(t *testing.T) {
	h := newHarness(t, 1)
	first, second := h.login(Hash{}, "ann"), h.login(Hash{}, "ann")
	alias := Hash(h.fresh())
	first.Login.Alias, second.Login.Alias = alias, alias
	s := h.want(OK, first).Session
	h.want(OK, second)
	equal(t, "shared", h.Shared(alias), h.wantOpens(second.Login.Token.Hash, s.ID))
	h.wantClosed(alias, Unknown)
	h.want(OK, undoOf(first))
	h.wantUsed(1)
	h.want(OK, undoOf(second))
	h.wantUsed(0)
	equal(t, "shared", h.Shared(alias), nil)
}

func TestWhatIsSpentStaysSpentUntilItIsTooOld(t *testing.T) {
	h := newHarness(t, 0)
	spend := Command{Spend: &Spend{Key: h.fresh(), Until: h.now.Add(time.Minute)}}
	h.want(OK, spend)
	h.Ledger = restored(t, h.Snapshot())
	h.want(Conflict, spend)
	h.pass(time.Minute)
	h.tick()
	equal(t, "anything left", h.Summary().Timed, false)
	h.want(NotFound, spend)
}
