package signon

import (
	"crypto/rand"
	"errors"
	"net/url"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/session"
)

const (
	ticketLife = fsm.VouchLife
	// retryPause slows a script that tries again in a loop, since the ledger remembers each ticket.
	retryPause = time.Second
)

// ticket is a proven identity that has yet to get a license. It works once, in one
// browser. Somebody who meets a full house gets a new one, since the code is spent.
type ticket struct {
	ID            string
	Who           identity.Identity
	Browser, Next string
	Expires       time.Time
	// NotBefore is when a ticket from a full house may be tried.
	NotBefore time.Time
}

func (r *Routes) retry(x *exchange.Exchange) error {
	fields, err := url.ParseQuery(string(x.Body()))
	if err != nil {
		return exchange.Malformed("The form is not URL-encoded")
	}
	var t ticket
	err = r.sealer.open("ticket", fields.Get("ticket"), &t)
	switch {
	case err != nil:
		offerRestart(x, errUnknownFlow, x.Destination(""))
	case !isBrowser(x, t.Browser):
		offerRestart(x, errNoCookie, t.Next)
	case time.Now().After(t.Expires):
		offerRestart(x, errUsedUp, t.Next)
	default:
		time.Sleep(min(time.Until(t.NotBefore), retryPause))
		r.redeem(x, t, fields.Get("take_over") == "1")
	}
	return nil
}

func (r *Routes) redeem(x *exchange.Exchange, t ticket, takeOver bool) {
	err := r.logIn(x, t, takeOver)
	switch {
	case err == nil:
		x.SeeOther(t.Next)
	case errors.Is(err, session.ErrNoLicense):
		r.offerRetry(x, err, t)
	case errors.Is(err, identity.ErrRefused): // The person has signed out at the provider meanwhile.
		offerRestart(x, errUsedUp, t.Next)
	default:
		offerRestart(x, err, t.Next)
	}
}

func (r *Routes) logIn(x *exchange.Exchange, t ticket, takeOver bool) error {
	ctx := x.Request.Context()
	// With the owner for credentials, the callbacks of parallel tabs count as one login.
	request := login.Request{Method: login.OIDC, Credentials: []byte(t.Who.Owner), TakeOver: takeOver}
	attempt, err := r.config.Logins.Begin(ctx, x.Caller, request)
	if err != nil {
		return err
	}
	defer attempt.Close()

	first, err := r.config.Sessions.SpendOnce(ctx, t.ID, flowLife+time.Minute)
	if err != nil {
		return attempt.Finish(err)
	}
	if !first {
		return attempt.Finish(identity.ErrRefused)
	}
	goal := login.LogIn
	if r.gate.PassesDefaultMode(t.Who) {
		goal = login.LogInAccepted
	}
	return attempt.Finish(r.gate.Admit(ctx, x, attempt, t.Who, goal))
}

func (r *Routes) offerRetry(x *exchange.Exchange, denial error, t ticket) {
	t.ID = rand.Text()
	t.NotBefore = time.Now().Add(retryPause)
	sealed, err := r.sealer.seal("ticket", t)
	if err != nil {
		x.Fail(err)
		return
	}
	failure, action := x.Explain(denial), x.Client.Prefix+RetryPath
	notice := failure.Page()
	if x.OffersTakeOver(failure) {
		notice = page.OfferTakeOver(page.TakeOver{Action: action, Fields: url.Values{"ticket": {sealed}}})
	}
	notice.Retry = &page.Retry{Action: action, Ticket: sealed}
	x.SendPage(failure.Status, notice)
}
