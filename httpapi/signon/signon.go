// Package signon serves the routes of OpenID Connect.
//
//	Start     sends the browser to the provider, with the flow sealed into state   start.go
//	Callback  has the provider say who came back                                   callback.go
//	          and logs them in, or gives them a ticket to try again with           ticket.go
//	Logout    ends the sessions of somebody who has signed out at the provider     logout.go
//
// A node keeps nothing between these, so any node finishes what another began.
package signon

import (
	"log/slog"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/httpapi/internal/admission"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/internal/site"
)

const (
	folder = "/_seatgate/oidc/"
	// RetryPath takes a ticket.
	RetryPath = folder + "retry"
)

// Config is what the routes work with.
type Config struct {
	Site     *site.Site
	Receiver *exchange.Receiver
	Logins   *login.Service
	Sessions *session.Manager
	// Key is the same on every node.
	Key    []byte
	Logger *slog.Logger
}

// Routes holds the handlers.
type Routes struct {
	config Config
	gate   admission.Gate
	sealer sealer
	// complaints thins out the log lines about refused logouts, which anybody can cause.
	complaints rate.Sometimes
}

// New returns the routes of a site. Without [oidc] they answer 404.
func New(config Config) *Routes {
	return &Routes{
		config:     config,
		gate:       admission.Gate{Site: config.Site},
		sealer:     sealer{config.Key},
		complaints: rate.Sometimes{First: 10, Interval: 5 * time.Second},
	}
}

// Start begins a flow.
func (r *Routes) Start(c *gin.Context) { r.serve(c, r.start) }

// Callback ends one.
func (r *Routes) Callback(c *gin.Context) { r.serve(c, r.callback) }

// Retry takes the form of a page that offered to try again.
func (r *Routes) Retry(c *gin.Context) { r.serve(c, r.retry) }

// Logout takes a back-channel logout.
func (r *Routes) Logout(c *gin.Context) { r.serve(c, r.logout) }

func (r *Routes) serve(c *gin.Context, handler func(*exchange.Exchange) error) {
	if r.config.Site.OIDC == nil {
		r.config.Receiver.Receive(c).Fail(exchange.ErrNotFound)
		return
	}
	// A callback's address holds a code. With no-referrer, the Origin of a form would be null.
	c.Header("Referrer-Policy", "strict-origin")
	r.config.Receiver.Serve(c, handler)
}
