package webauth

import (
	"errors"
	"net/http"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
)

// ErrForbidden is custom mode's refusal.
var ErrForbidden = &exchange.Failure{Status: http.StatusForbidden, Message: "You may not open this page"}

// admitInCustomMode leaves everything to the hook. Without one it admits everybody.
func (a *Authenticator) admitInCustomMode(v *Visit, purpose Purpose) error {
	if err := a.HideProvidersPassword(v); err != nil {
		return err
	}
	if !a.HasHook() {
		return nil
	}
	x := v.Exchange
	ctx := x.Request.Context()
	method := login.Custom
	if x.GetHeader("Authorization") != "" && !x.Session.Authenticated() {
		method = login.CustomAuthorization
	}
	attempt, err := a.Logins.Begin(ctx, x.Caller, login.Request{Method: method, Credentials: x.Credentials(), Cookieless: purpose.Cookieless})
	if err != nil {
		return err
	}
	defer attempt.Close()

	if method == login.CustomAuthorization {
		ctx = attempt.UntilJudged()
	}
	_, err = a.askHook(ctx, v, attempt)
	err = attempt.Finish(err)

	err = a.refusalOr(v, err)
	if errors.Is(err, identity.ErrRefused) {
		return ErrForbidden
	}
	return err
}
