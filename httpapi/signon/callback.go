package signon

import (
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/login"
)

var (
	errUnknownFlow = exchange.Malformed("This sign-in was not started here")
	errUsedUp      = exchange.Malformed("This sign-in has expired, or has been used")
	errNoCookie    = exchange.Malformed("This sign-in was started in another browser, or this one keeps no cookies")
)

func (r *Routes) callback(x *exchange.Exchange) error {
	var s state
	err := r.sealer.open("state", x.Query("state"), &s)
	switch {
	case err != nil:
		offerRestart(x, errUnknownFlow, x.Destination(""))
	case time.Now().After(s.Expires):
		offerRestart(x, errUsedUp, s.Next)
	case isBrowser(x, s.Browser):
		r.finishFlow(x, s)
	case s.Restarted:
		offerRestart(x, errNoCookie, s.Next)
	default:
		// Two first visits may have raced to set the cookie. The code is dropped, whoever it was for.
		r.sendToProvider(x, state{Next: s.Next, Restarted: true})
	}
	return nil
}

// finishFlow asks the provider before it takes a turn of the throttle, so that a slow
// provider holds up no password login from the same address.
func (r *Routes) finishFlow(x *exchange.Exchange, s state) {
	ctx := x.Request.Context()
	if err := r.config.Logins.RefuseIfThrottled(login.OIDC, x.Client.Address); err != nil {
		offerRestart(x, err, s.Next)
		return
	}
	// This is read first, so that a logout during the exchange still counts as later.
	until, err := r.config.Sessions.VouchedUntil(ctx)
	if err != nil {
		offerRestart(x, err, s.Next)
		return
	}
	who, err := r.config.Site.OIDC.Finish(ctx, s.Flow, x.Request.URL.Query())
	if err != nil {
		offerRestart(x, r.countFailure(x, err), s.Next)
		return
	}
	who.VouchedUntil = until
	r.redeem(x, ticket{ID: s.Flow.Nonce, Who: who, Browser: s.Browser, Next: s.Next, Expires: time.Now().Add(ticketLife)}, false)
}

// countFailure tells the throttle, the metrics and the log of a flow that proved nobody.
func (r *Routes) countFailure(x *exchange.Exchange, cause error) error {
	attempt, err := r.config.Logins.Begin(x.Request.Context(), x.Caller, login.Request{Method: login.OIDC})
	if err != nil {
		return err
	}
	return attempt.Finish(cause)
}
