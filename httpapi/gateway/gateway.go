// Package gateway puts other web applications behind the license limit: as their
// reverse proxy (proxy.go), or by answering another proxy's forward-auth requests (verify.go).
// Both ask for a login (admit), and then for a lease (lease.go), for which people may wait (wait.go).
package gateway

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/httpapi/signin"
	"github.com/seatgate/seatgate/internal/project"
)

// Gateway holds the handlers.
type Gateway struct {
	receiver *exchange.Receiver
	auth     *webauth.Authenticator
	log      *slog.Logger
	// byHost has the applications. [upstream] is under the empty name.
	byHost map[string]*application
	// misconfigured thins out a complaint that every request would repeat.
	misconfigured rate.Sometimes
	// polls counts those of the waiting page that are under way.
	polls atomic.Int64
}

// application is one that the gateway guards.
type application struct {
	settings project.App
	rules    rules
	// proxy is nil under forward-auth.
	proxy *httputil.ReverseProxy
	// complaints thins out the log lines that every request would repeat.
	complaints rate.Sometimes
}

// New returns the gateway of a project's applications.
func New(apps []project.App, receiver *exchange.Receiver, auth *webauth.Authenticator, log *slog.Logger) *Gateway {
	g := &Gateway{
		receiver:      receiver,
		auth:          auth,
		log:           log,
		byHost:        map[string]*application{},
		misconfigured: rate.Sometimes{First: 10, Interval: time.Second},
	}
	for _, settings := range apps {
		app := &application{settings: settings, rules: newRules(settings), complaints: rate.Sometimes{Interval: 5 * time.Second}}
		if settings.URL != nil {
			app.proxy = g.newProxy(settings)
		}
		g.byHost[settings.Host] = app
	}
	return g
}

// applicationOf returns the one that a client has asked for, or nil.
func (g *Gateway) applicationOf(client exchange.Client) *application {
	if app := g.byHost[client.HostName()]; app != nil {
		return app
	}
	return g.byHost[""]
}

// Proxies reports whether a request's host has an application that Proxy can reach.
func (g *Gateway) Proxies(r *http.Request) bool {
	app := g.applicationOf(g.receiver.ClientOf(r))
	return app != nil && app.proxy != nil
}

var (
	errSignIn    = &exchange.Failure{Status: http.StatusUnauthorized, Code: exchange.CodeLoginFailed, Message: "Sign in at " + signin.Path + " first"}
	errPrivilege = &exchange.Failure{Status: http.StatusForbidden, Message: "Your account lacks the privilege that this page needs"}
)

// admit returns nil once the visit's open session is authenticated and meets the demand.
func (g *Gateway) admit(v *webauth.Visit, needs demand, purpose webauth.Purpose) error {
	x := v.Exchange
	x.WithholdGuestCookie()
	if g.needsWebAuthentication(x) {
		err := g.auth.Admit(v, purpose)
		// Somebody whom custom mode turns away without a word may still sign in on the page.
		maySignIn := errors.Is(err, webauth.ErrForbidden) && !v.Response.Sent
		if err != nil && !maySignIn {
			return err
		}
		v.Response.Sent = false // The hook has not refused, so what it wrote is no answer to any later error.
	}
	switch {
	case !x.Session.Authenticated():
		return errSignIn
	case !needs.metBy(x.Session.Privileges()):
		return errPrivilege
	}
	return nil
}

// needsWebAuthentication is false where a cookie alone will do. Credentials that come with it are checked.
func (g *Gateway) needsWebAuthentication(x *exchange.Exchange) bool {
	if g.auth.IsCustom() {
		return !x.Session.Authenticated() && g.auth.HasHook()
	}
	return !x.Session.Authenticated() || g.isOurs(x.GetHeader("Authorization"))
}
