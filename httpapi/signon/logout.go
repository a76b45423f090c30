package signon

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/identity/oidc"
)

// logout answers 200 even if the person has no session here.
func (r *Routes) logout(x *exchange.Exchange) error {
	ctx := x.Request.Context()
	x.WithholdGuestCookie()
	x.SetSessionHeaders()
	fields, err := url.ParseQuery(string(x.Body()))
	if err != nil {
		return exchange.Malformed("The form is not URL-encoded")
	}
	logout, err := r.config.Site.OIDC.VerifyLogout(ctx, fields.Get("logout_token"))
	if refusal, ok := errors.AsType[identity.NotAdmitted](err); ok {
		r.refuseLogout(x, refusal.Reason)
		return nil
	}
	if err != nil {
		return err
	}
	command := fsm.ProviderLogout{Owner: logout.Owner, ProviderSession: logout.ProviderSession}
	first, err := r.config.Sessions.EndForProvider(ctx, command, logout.ID, oidc.LogoutMemory)
	if err != nil {
		return err
	}
	if !first {
		r.refuseLogout(x, "The token has been used")
		return nil
	}
	x.Status(http.StatusOK)
	return nil
}

func (r *Routes) refuseLogout(x *exchange.Exchange, reason string) {
	r.complaints.Do(func() {
		r.config.Logger.Warn("refused a back-channel logout", "from", x.Client.Address.String(), "reason", reason)
	})
	x.JSON(http.StatusBadRequest, gin.H{"error": "invalid_request", "error_description": reason})
}
