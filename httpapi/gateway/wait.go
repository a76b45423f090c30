package gateway

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
)

const (
	waitPath = "/_seatgate/wait"
	// pollPatience is how long the page's script is kept waiting, and so how old its position can be.
	pollPatience = 3 * time.Second
	// maxPolls bounds the polls that one site keeps waiting. Any further one is answered at once.
	maxPolls = 2 * fsm.MaxWaiters
)

// sendWaitingPage works at any address. Once it is the person's turn, the page loads that address again.
func sendWaitingPage(x *exchange.Exchange, place fsm.LeaseStatus) {
	x.Header("Retry-After", "10")
	line := &page.Line{Position: place.Position, Waited: x.Session.Waited(place.Lease)}
	x.SendPage(http.StatusPaymentRequired, page.Page{Title: "You are in line", Line: line})
}

// Wait is the waiting page at an address of its own, to which forward-auth sends people.
func (g *Gateway) Wait(c *gin.Context) {
	g.serveLine(c, func(x *exchange.Exchange, app *application) error {
		next := x.Destination(x.Query("next"))
		wanted, err := url.Parse(strings.TrimPrefix(next, x.Client.Prefix))
		if err != nil {
			return exchange.Malformed("next is not a valid address")
		}
		// Nobody takes a lease here who would not get one on the page that they want.
		needs := app.rules.demand(spellings(wanted)...)
		if needs.login && needs.metBy(x.Session.Privileges()) && wanted.Host == "" {
			_, err = g.requireLease(x, app, needs)
		}
		if waiting, ok := errors.AsType[inLine](err); ok {
			sendWaitingPage(x, waiting.place)
			return nil
		}
		if err == nil {
			x.SeeOther(next)
		}
		return err
	})
}

// place is what the waiting page's script is told.
type place struct {
	// State is "waiting", "held" or "gone".
	State    string `json:"state"`
	Position int    `json:"position,omitempty"`
}

// Poll answers the waiting page's script, at once when the person's turn has come.
func (g *Gateway) Poll(c *gin.Context) {
	g.serveLine(c, func(x *exchange.Exchange, app *application) error {
		patience := pollPatience
		polls := g.polls.Add(1)
		defer g.polls.Add(-1)
		if polls > maxPolls {
			patience = 0
		}
		status, err := x.Session.AwaitLease(x.Request.Context(), app.settings.Pool, patience)
		if err != nil {
			return g.explainLeaseError(app, err)
		}
		answer := place{State: "gone", Position: status.Position}
		if status.Lease != nil {
			answer.State = status.Lease.State.String()
		}
		x.SendJSON(answer)
		return nil
	})
}

// LeaveLine gives up the person's place, or the lease that it has just become.
func (g *Gateway) LeaveLine(c *gin.Context) {
	g.serveLine(c, func(x *exchange.Exchange, app *application) error {
		if err := x.Session.LeavePool(x.Request.Context(), app.settings.Pool); err != nil {
			return g.explainLeaseError(app, err)
		}
		again := &page.Link{Text: "Join the line again", URL: x.Destination(referringPage(x))}
		x.SendPage(http.StatusOK, page.Page{Title: "You have left the line", Link: again, SignOut: true})
		return nil
	})
}

// serveLine runs a handler for a signed-in person on the host of an application that has a pool.
func (g *Gateway) serveLine(c *gin.Context, handler func(*exchange.Exchange, *application) error) {
	g.receiver.Serve(c, func(x *exchange.Exchange) error {
		app := g.applicationOf(x.Client)
		if app == nil || app.settings.Pool == "" {
			return exchange.ErrNotFound
		}
		v := &webauth.Visit{Exchange: x}
		if err := g.admit(v, demand{login: true}, webauth.Purpose{Cookieless: app.proxy == nil}); err != nil {
			refuse(v, err, "")
			return nil
		}
		return handler(x, app)
	})
}
