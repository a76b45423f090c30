package signon

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/page"
	"github.com/seatgate/seatgate/internal/identity/oidc"
	"github.com/seatgate/seatgate/internal/project"
)

const (
	// browserCookie ties a flow to the browser that began it. All its tabs share one, so cookies do not pile up.
	browserCookie = "seatgate_browser"
	// flowLife is how long a person may take at the provider.
	flowLife = 15 * time.Minute
)

// state goes to the provider and comes back, sealed.
type state struct {
	Flow oidc.Flow
	// Browser is a hash of the browser's cookie.
	Browser, Next string
	Expires       time.Time
	// Restarted is set if an earlier flow came back without the cookie, so that this cannot go on for ever.
	Restarted bool
}

func (r *Routes) start(x *exchange.Exchange) error {
	if mode := x.GetHeader("Sec-Fetch-Mode"); mode != "" && mode != "navigate" {
		return exchange.Malformed("Open this address as a page: a script cannot sign in here")
	}
	next := x.Destination(x.Query("next"))
	switch {
	case x.Session.Authenticated():
		x.SeeOther(next)
	case len(next) > exchange.MaxSignOnNext:
		x.SendPage(http.StatusOK, page.Page{Title: "Sign in", SignOn: x.SignOnButton(next)})
	case r.callbackIsOnSibling(x):
		x.SeeOther(r.startOnSibling(x, next))
	default:
		r.sendToProvider(x, state{Next: next})
	}
	return nil
}

// callbackIsOnSibling reports whether redirect_url names another host under the cookie domain.
func (r *Routes) callbackIsOnSibling(x *exchange.Exchange) bool {
	settings := &r.config.Site.Project.Settings
	if settings.OIDC.RedirectURL == nil {
		return false
	}
	here, there := x.Client.HostName(), project.NormalHost(settings.OIDC.RedirectURL.Host)
	return here != there && settings.Session.SharesCookieWith(here) && settings.Session.SharesCookieWith(there)
}

// startOnSibling returns where the flow must begin, for its callback to get the browser's cookie.
func (r *Routes) startOnSibling(x *exchange.Exchange, next string) string {
	if strings.HasPrefix(next, "/") {
		next = x.Client.Scheme() + "://" + x.Client.Host + next
	}
	return strings.TrimSuffix(r.redirectURL(x), project.CallbackPath) + exchange.SignOnPath + "?next=" + url.QueryEscape(next)
}

func (r *Routes) redirectURL(x *exchange.Exchange) string {
	if fixed := r.config.Site.Project.Settings.OIDC.RedirectURL; fixed != nil {
		return fixed.String()
	}
	return x.Client.Scheme() + "://" + x.Client.Host + x.Client.Prefix + project.CallbackPath
}

// sendToProvider also gives a new visitor a guest's cookie, by which parallel tabs end on one license.
func (r *Routes) sendToProvider(x *exchange.Exchange, s state) {
	s.Flow = oidc.NewFlow(r.redirectURL(x))
	s.Browser = markBrowser(x)
	s.Expires = time.Now().Add(flowLife)
	sealed, err := r.sealer.seal("state", s)
	if err != nil {
		x.Fail(err)
		return
	}
	target, err := r.config.Site.OIDC.AuthorizationURL(x.Request.Context(), s.Flow, sealed)
	if err != nil {
		offerRestart(x, err, s.Next)
		return
	}
	x.SetSessionHeaders()
	x.Header("Location", target)
	x.Status(http.StatusFound)
}

// markBrowser sets the browser's cookie unless it has one, and returns its hash.
func markBrowser(x *exchange.Exchange) string {
	if sent, err := x.Request.Cookie(browserCookie); err == nil && sent.Value != "" {
		return hashOf(sent.Value)
	}
	value := rand.Text()
	http.SetCookie(x.Writer, &http.Cookie{
		Name: browserCookie, Value: value, Path: x.Client.Prefix + folder,
		HttpOnly: true, Secure: x.Client.Secure, SameSite: http.SameSiteLaxMode,
	})
	return hashOf(value)
}

func isBrowser(x *exchange.Exchange, hash string) bool {
	return slices.ContainsFunc(x.Request.CookiesNamed(browserCookie), func(c *http.Cookie) bool { return hashOf(c.Value) == hash })
}

func hashOf(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// offerRestart answers with an error, and shows a person the way to a new flow.
func offerRestart(x *exchange.Exchange, err error, next string) {
	if !x.WantsPage() {
		x.Fail(err)
		return
	}
	failure := x.Explain(err)
	failure.SetRetryAfter(x.Writer.Header())
	notice := failure.Page()
	notice.Title = "You were not signed in"
	notice.Link = &page.Link{Text: "Start again", URL: x.SignOnButton(next).URL}
	x.SendPage(failure.Status, notice)
}
