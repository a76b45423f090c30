package login

import (
	"context"
	"errors"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
)

// Outside is an outside provider against which a hook may check a password.
type Outside struct {
	Identities identity.Chain
	// Rules only say which groups the session should keep first. The hook decides who gets in.
	Rules project.Admission
}

// ValidateOutside checks a password for a hook, and returns nil if it is wrong.
// Otherwise that person owns any login that the request goes on to make.
func (a *Attempt) ValidateOutside(ctx context.Context, outside Outside, given identity.Credentials) (*identity.Identity, error) {
	turn, err := a.beginCheck()
	if err != nil {
		return nil, err
	}
	who, err := outside.Identities.Verify(ctx, given)
	if err == nil {
		err = a.checkOutsider(ctx, who)
	}
	a.knownUser = who.Name
	a.noteRefusedUser(err)
	a.endCheck(turn, err)

	_, notAdmitted := errors.AsType[identity.NotAdmitted](err)
	if notAdmitted || errors.Is(err, identity.ErrRefused) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	// An alias that the request has by now was made for a typed name, or for somebody else.
	a.caller.claim.alias = fsm.Hash{}
	a.claimIdentity(who, outside.Rules)
	if a.method.kind != everyRequest {
		return &who, nil
	}
	// The cookie was judged by the typed name too, which is never an outsider's owner.
	a.session.TakeBack()
	a.overruleCookie()
	return &who, a.Resume(ctx)
}
