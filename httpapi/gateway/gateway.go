// Package gateway puts another web application behind the license limit: as its
// reverse proxy, or by answering another proxy's forward-auth requests.
package gateway

import (
	"errors"
	"net/http"
	"net/http/httputil"
	"net/url"
	"time"

	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/httpapi/internal/doorman"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/signin"
	"github.com/seatgate/seatgate/internal/hooks"
)

// Gateway holds the handlers.
type Gateway struct {
	*doorman.Doorman
	rules    rules
	upstream *url.URL
	proxy    *httputil.ReverseProxy
	// The two thin out complaints that every request would repeat.
	misconfigured, unreachable rate.Sometimes
}

// New returns the gateway of a project.
func New(d *doorman.Doorman) (g *Gateway, err error) {
	settings := d.Project.Settings.Upstream
	g = &Gateway{Doorman: d, rules: newRules(settings)}
	g.misconfigured, g.unreachable = rate.Sometimes{First: 10, Interval: time.Second}, rate.Sometimes{Interval: 5 * time.Second}
	g.proxy = g.newProxy()
	g.upstream, err = url.Parse(settings.URL)
	return g, err
}

var (
	errSignIn    = &exchange.Failure{Status: http.StatusUnauthorized, Code: exchange.CodeLoginFailed, Message: "Sign in at " + signin.Path + " first"}
	errPrivilege = &exchange.Failure{Status: http.StatusForbidden, Message: "Your account lacks the privilege that this page needs"}
)

// admit returns nil once the visit's open session is authenticated and meets the demand.
func (g *Gateway) admit(v *doorman.Visit, needs demand) error {
	s := v.Session
	s.WithholdGuestCookie()
	if g.hasSay(v) {
		if err := g.Admit(v); err != nil && (!errors.Is(err, doorman.ErrForbidden) || v.Response.Sent) {
			return err
		}
	}
	switch {
	case !s.Authenticated():
		return errSignIn
	case !needs.metBy(s.Privileges()):
		return errPrivilege
	}
	return nil
}

// hasSay reports whether web authentication is asked. A cookie alone will do,
// but credentials that come with it are checked.
func (g *Gateway) hasSay(v *doorman.Visit) bool {
	if g.Custom() {
		return !v.Session.Authenticated() && g.Hooks.Has(hooks.OnWebAuthentication)
	}
	return !v.Session.Authenticated() || g.isOurs(v.GetHeader("Authorization"))
}

// signInURL returns where to send a person who has been refused for want of a login, or nothing.
func signInURL(v *doorman.Visit, err error) string {
	if r := v.Request; errors.Is(err, errSignIn) && v.WantsPage() && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		return signin.Path + "?next=" + url.QueryEscape(r.URL.RequestURI())
	}
	return ""
}

// refuse answers an error of admit. site goes before the sign-in page's path.
func refuse(v *doorman.Visit, err error, site string) {
	if target := signInURL(v, err); target != "" {
		v.Commit()
		v.Header("Location", site+target)
		v.AbortWithStatus(http.StatusFound)
		return
	}
	if errors.Is(err, errSignIn) || errors.Is(err, errPrivilege) {
		v.Response.Sent = false // the hook accepted, so what it wrote is no refusal
	}
	if v.Response.Status < http.StatusMultipleChoices {
		v.Response.Status = 0 // a proxy would take it for a yes
	}
	v.Refuse(err)
}
