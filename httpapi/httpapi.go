// Package httpapi serves users' traffic. routes.go has the one table that leads
// each request to the package with its handler.
package httpapi

import (
	"log/slog"
	"net/http"

	"github.com/seatgate/seatgate/httpapi/account"
	"github.com/seatgate/seatgate/httpapi/gateway"
	"github.com/seatgate/seatgate/httpapi/internal/admission"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/restauth"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/httpapi/lease"
	"github.com/seatgate/seatgate/httpapi/rest"
	"github.com/seatgate/seatgate/httpapi/signin"
	"github.com/seatgate/seatgate/httpapi/signon"
	"github.com/seatgate/seatgate/httpapi/web"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/identity/directory"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/internal/site"
	"github.com/seatgate/seatgate/metrics"
)

// Config is what lives as long as the process.
type Config struct {
	Sessions  *session.Manager
	Logins    *login.Service
	Directory *directory.Directory
	Leases    *lease.API
	// SignOnKey seals what a sign-in through a provider hands to the browser.
	SignOnKey []byte
	// BodyLimit is limits.body.
	BodyLimit int64
	// Ready answers load balancers.
	Ready   http.Handler
	Metrics *metrics.Metrics
	Logger  *slog.Logger
}

// Port is the --http port. It outlasts the sites that it serves.
type Port struct {
	config Config
	bodies *exchange.Bodies
}

// New returns a Port.
func New(config Config) *Port {
	return &Port{config: config, bodies: exchange.NewBodies(config.BodyLimit)}
}

// Handler returns the port's handler for one site.
func (p *Port) Handler(s *site.Site, identities identity.Chain) (http.Handler, error) {
	config, settings := p.config, s.Project.Settings
	receiver, err := exchange.NewReceiver(exchange.Config{
		Project: s.Project, Sessions: config.Sessions, Logins: config.Logins, Bodies: p.bodies, Logger: config.Logger,
	})
	if err != nil {
		return nil, err
	}
	gate := admission.Gate{Site: s}
	restAuth := &restauth.Authenticator{
		Logins: config.Logins, Hooks: s.Hooks, Identities: identities, Gate: gate, Directory: config.Directory, Group: settings.REST.Group,
	}
	webAuth := &webauth.Authenticator{
		Settings: settings.Web, Logins: config.Logins, Sessions: config.Sessions, Hooks: s.Hooks,
		Identities: identities, Gate: gate, Directory: config.Directory, LDAP: s.LDAP, Logger: config.Logger,
	}
	pages := signin.New(s.Project, receiver, restAuth, webAuth)
	signOn := signon.New(signon.Config{
		Site: s, Receiver: receiver, Logins: config.Logins, Sessions: config.Sessions, Key: config.SignOnKey, Logger: config.Logger,
	})
	h := handlers{
		receiver: receiver,
		rest:     rest.New(s, receiver, config.Logins, restAuth, pages),
		web:      web.New(s, receiver, config.Logins, webAuth),
		pages:    pages,
		account:  account.New(s.Project, receiver, config.Logins, webAuth),
		signOn:   signOn,
		gateway:  gateway.New(settings.Apps, receiver, webAuth, config.Logger),
		leases:   config.Leases,
		ready:    config.Ready,
	}
	return newRouter(h, config.Metrics), nil
}
