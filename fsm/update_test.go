package fsm

import (
	"testing"
	"time"
)

func (h *harness) newOTP(s *Session) Hash {
	otp := h.fresh()
	h.want(OK, Command{Update: &Update{Session: s.ID, OTP: &NewOTP{Hash: otp, Life: time.Minute}}})
	return otp
}

func (h *harness) redeem(otp Hash) Command {
	return Command{ID: h.fresh(), Redeem: &Redeem{OTP: otp, Token: h.fresh()}}
}

func TestOTPWorksOnceAndInTime(t *testing.T) {
	h := newHarness(t, 1)
	s := h.enter("ann")
	used, late := h.newOTP(s), h.newOTP(s)
	h.pass(time.Minute - 1)
	redeem := h.redeem(used)
	h.want(OK, redeem)
	h.wantOpens(redeem.Redeem.Token, s.ID)
	h.want(NotFound, h.redeem(used))
	h.pass(1)
	h.want(NotFound, h.redeem(late))
	h.wantUsed(1)
}

func TestTokensAndOTPsAreBounded(t *testing.T) {
	h := newHarness(t, 1)
	s := h.enter("ann")
	for range maxTokens {
		h.want(OK, h.redeem(h.newOTP(s)))
	}
	equal(t, "tokens", len(h.wantOpens(cookie(s), s.ID).Tokens), maxTokens)
	oldest := h.newOTP(s)
	for range maxOTPs {
		h.newOTP(s)
	}
	h.want(NotFound, h.redeem(oldest))
	h.wantUsed(1)
}

func TestOldestGuestMakesWay(t *testing.T) {
	h := newHarness(t, 1)
	h.enter("ann")
	oldest := h.want(OK, h.store(h.fresh(), "cart")).Session
	h.pass(1)
	h.tick()
	for range maxGuests - 1 {
		h.st.sessions.put(h.st.newSession(new(h.origin()), Token{Hash: h.fresh()}))
	}
	h.want(OK, h.store(h.fresh(), "cart"))
	h.wantClosed(cookie(oldest), Unknown)
	equal(t, "sessions", h.Summary().Sessions, [...]int{Guest: maxGuests, Authenticated: 1})
}

func TestStaleStorageWriteConflicts(t *testing.T) {
	h := newHarness(t, 1)
	s := h.enter("ann")
	first, second := h.store(cookie(s), "1"), h.store(cookie(s), "2")
	h.want(OK, first)
	equal(t, "storage", h.want(Conflict, second).Session.Storage, "1")
}
