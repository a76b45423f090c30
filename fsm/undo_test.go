package fsm

import "testing"

func TestUndoBarsACommandThatComesLater(t *testing.T) {
	h := newHarness(t, 1)
	login := h.login(h.fresh(), "ann")
	h.want(OK, undoOf(login))
	h.want(Undone, login)
	h.wantUsed(0)
}

func TestUndoGivesAGuestItsRecordBack(t *testing.T) {
	h := newHarness(t, 1)
	guest := h.want(OK, h.store(h.fresh(), "cart")).Session
	login := h.login(cookie(guest), "ann")
	h.want(OK, login)
	h.propose(undoOf(login), undoOf(login))
	h.want(Undone, login)
	equal(t, "record", h.wantOpens(cookie(guest), guest.ID), guest)
	equal(t, "released", h.released, [Reasons]int{ReasonUndone: 1})
	h.wantUsed(0)
}

func TestUndoFreesTheLicenseAfterOutcomesAreForgotten(t *testing.T) {
	h := newHarness(t, 1)
	login := h.login(h.fresh(), "ann")
	h.want(OK, login)
	h.pass(remembered)
	h.tick()
	equal(t, "outcomes", len(h.st.outcomes.facts.byKey), 0)
	h.want(OK, undoOf(login))
	h.wantUsed(0)
}

func TestUndoRevertsARenewalAndItsUpdates(t *testing.T) {
	h := newHarness(t, 1)
	s := h.enter("ann")
	renewal, write := h.login(cookie(s), "ann"), h.store(cookie(s), "draft")
	renewal.Login.Privileges = []string{"admin"}
	write.Update.Undoable, write.Update.OTP = true, &NewOTP{Hash: h.fresh(), Life: timeout}
	equal(t, "privileges", len(h.want(OK, renewal).Session.Privileges), 1)
	h.want(OK, write)
	h.want(OK, undoOf(renewal, write))
	s = h.wantOpens(cookie(s), s.ID)
	equal(t, "what is left", len(s.Privileges)+len(s.Storage)+len(s.OTPs), 0)
	h.wantUsed(1)
}

func TestUndoSparesTheRetry(t *testing.T) {
	for name, login := range map[string]func(*harness, Hash, string) Command{
		"rotated": (*harness).login, "kept": (*harness).keeping,
	} {
		for undone := range 2 {
			t.Run(name, func(t *testing.T) {
				h := newHarness(t, 1)
				guest := h.fresh()
				tries := []Command{login(h, guest, "ann"), login(h, guest, "ann")}
				s := h.propose(tries...).Results[1].Session
				spared := tries[1-undone]
				token := spared.Login.Token.Hash
				if !s.HasToken(token) {
					token = guest
				}
				h.propose(undoOf(tries[undone]), undoOf(tries[undone]))
				h.wantOpens(token, s.ID)
				h.want(OK, undoOf(spared))
				h.wantUsed(0)
			})
		}
	}
}

func TestUndoneLoginLeavesAGuestCookieKeepable(t *testing.T) {
	h := newHarness(t, 1)
	guest := h.fresh()
	login := h.keeping(guest, "ann")
	h.propose(login, undoOf(login))
	h.wantClosed(guest, Unknown)
	h.wantOpens(guest, h.want(OK, h.keeping(guest, "ann")).Session.ID)
}

func TestUndoOfAHandover(t *testing.T) {
	start := func(t *testing.T) (*harness, *Session, Command) {
		h := newHarness(t, 1)
		h.want(OK, h.setPassword("ann"))
		ann := h.want(OK, h.keeping(h.fresh(), "ann")).Session
		handover := h.keeping(cookie(ann), "bob")
		h.want(OK, handover)
		return h, ann, handover
	}
	t.Run("returns the session with its license", func(t *testing.T) {
		h, ann, handover := start(t)
		h.want(OK, undoOf(handover))
		h.wantOpens(cookie(ann), ann.ID)
		h.wantUsed(1)
		equal(t, "released", h.released, [Reasons]int{})
	})
	t.Run("not after a revocation", func(t *testing.T) {
		h, ann, handover := start(t)
		h.want(OK, Command{End: &End{Session: handover.Login.Origin.ID, Revoked: true}})
		h.want(OK, undoOf(handover))
		h.wantClosed(cookie(ann), Ended)
		equal(t, "released", h.released, [Reasons]int{ReasonRevoked: 1})
	})
	t.Run("not to a removed user", func(t *testing.T) {
		h, ann, handover := start(t)
		h.want(OK, Command{RemoveUser: &RemoveUser{Name: "ann"}})
		h.want(OK, undoOf(handover))
		h.wantClosed(cookie(ann), Ended)
		h.wantUsed(0)
	})
}

func TestALateUndoFreesAKeptCookieOnce(t *testing.T) {
	h := newHarness(t, 2)
	alone, shared := h.keeping(h.fresh(), "ann"), h.keeping(h.fresh(), "bob")
	h.want(OK, alone)
	kept := h.want(OK, shared).Session
	h.want(OK, h.keeping(cookie(kept), "bob")) // the client's retry, which was answered
	for range 2 {
		h.pass(2 * remembered)
		h.want(OK, undoOf(alone, shared))
		h.wantUsed(1)
		h.wantOpens(cookie(kept), kept.ID)
	}
}
