// Package gateway puts another web application behind the license limit: as its
// reverse proxy, or by answering another proxy's forward-auth requests.
package gateway

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"net/url"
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
	rules    rules
	upstream *url.URL
	proxy    *httputil.ReverseProxy
	// The two thin out complaints that every request would repeat.
	misconfigured, unreachable rate.Sometimes
}

// New returns the gateway of a project.
func New(settings project.Upstream, receiver *exchange.Receiver, auth *webauth.Authenticator, log *slog.Logger) (*Gateway, error) {
	upstream, err := url.Parse(settings.URL)
	if err != nil {
		return nil, err
	}
	g := &Gateway{
		receiver:      receiver,
		auth:          auth,
		log:           log,
		rules:         newRules(settings),
		upstream:      upstream,
		misconfigured: rate.Sometimes{First: 10, Interval: time.Second},
		unreachable:   rate.Sometimes{Interval: 5 * time.Second},
	}
	g.proxy = g.newProxy()
	return g, nil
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

// signInURL returns where to send a person who has been refused for want of a login, or nothing.
func signInURL(x *exchange.Exchange, err error) string {
	r := x.Request
	if errors.Is(err, errSignIn) && x.WantsPage() && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		return signin.Path + "?next=" + url.QueryEscape(r.URL.RequestURI())
	}
	return ""
}

// refuse answers an error of admit. site goes before the sign-in page's path.
func refuse(v *webauth.Visit, err error, site string) {
	x := v.Exchange
	if target := signInURL(x, err); target != "" {
		x.SetSessionHeaders()
		x.Header("Location", site+target)
		x.AbortWithStatus(http.StatusFound)
		return
	}
	if errors.Is(err, errSignIn) || errors.Is(err, errPrivilege) {
		v.Response.Sent = false // The hook accepted, so what it wrote is no refusal.
	}
	if v.Response.Status < http.StatusMultipleChoices {
		v.Response.Status = 0 // A proxy would take it for a yes.
	}
	v.Refuse(err)
}
