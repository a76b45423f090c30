package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
)

const (
	// reasonHeader tells nginx, which passes on no other status than 401 and 403, what the answer really is.
	reasonHeader = "Seatgate-Reason"
	// passHeader is "authorization" if that header of the request is the application's, and else "none".
	passHeader = "Seatgate-Pass"
)

// dialect names the headers in which one kind of proxy describes a request. The route
// chooses it, since the other dialect's headers would be the client's own.
type dialect struct{ uri, method string }

var (
	forwardAuth = dialect{uri: "X-Forwarded-Uri", method: "X-Forwarded-Method"}
	authRequest = dialect{uri: "X-Original-URI", method: "X-Original-Method"}
)

// ForgetAnnouncedBody comes before the routes for forward-auth. Unless it is told
// otherwise, nginx announces the visitor's body there and never sends it. On a
// connection that closes after the reply, nothing need wait for it.
func ForgetAnnouncedBody(c *gin.Context) {
	if c.Request.Close {
		c.Request.ContentLength, c.Request.Body = 0, http.NoBody
	}
}

// Verify answers the forward-auth requests of Caddy and Traefik, which hand a refusal to the client as it is.
func (g *Gateway) Verify(c *gin.Context) {
	x, ok := g.receiveOriginal(c, forwardAuth)
	if !ok {
		return
	}
	v := &webauth.Visit{Exchange: x}
	if err := g.judge(v); err != nil {
		origin := ""
		if x.GetHeader("X-Forwarded-Host") != "" { // Traefik would resolve a bare path against Seatgate's own address.
			origin = x.Client.Scheme() + "://" + x.Client.Host
		}
		refuse(v, err, origin)
		return
	}
	// Traefik has no conditions, so it replaces the client's header with this one.
	setOrDelete(x.Writer.Header(), "Authorization", g.applicationsAuthorization(x.Request.Header))
	g.allow(x)
}

// receiveOriginal returns the exchange of the request that the proxy is asking about.
// It reports false once it has refused a question that it cannot trust.
func (g *Gateway) receiveOriginal(c *gin.Context, d dialect) (x *exchange.Exchange, ok bool) {
	x = g.receiver.Receive(c)
	original, err := d.original(x)
	if err == nil {
		err = g.checkHost(x)
	}
	if err != nil {
		g.misconfigured.Do(func() { g.log.Warn("refused a forward-auth request", "peer", c.Request.RemoteAddr, "cause", err) })
		c.Header(reasonHeader, "misconfigured")
		x.Fail(&exchange.Failure{Status: http.StatusForbidden, Message: "This is not a forward-auth request that Seatgate can trust: " + err.Error()})
		return nil, false
	}
	c.Request = original
	return x, true
}

// original returns the request that the proxy is asking about, without its body.
func (d dialect) original(x *exchange.Exchange) (*http.Request, error) {
	uris := x.Request.Header.Values(d.uri)
	if !x.Client.Proxied {
		return nil, errors.New("the peer is not in trusted_proxies")
	}
	if len(uris) != 1 {
		return nil, fmt.Errorf("the header %s is missing or repeated", d.uri)
	}
	target, err := url.ParseRequestURI(uris[0])
	if err != nil || !strings.HasPrefix(target.Path, "/") {
		return nil, fmt.Errorf("the header %s is not a path with its query", d.uri)
	}
	r := x.Request.WithContext(x.Request.Context())
	r.URL, r.RequestURI, r.Body = target, uris[0], http.NoBody
	r.Method = cmp.Or(r.Header.Get(d.method), r.Method)
	return r, nil
}

// plainHost matches a Host that every proxy reads as Seatgate does. Caddy takes "app:x" for app, and "app." for another.
var plainHost = regexp.MustCompile(`^([\w-]+(\.[\w-]+)*|\[[0-9A-Fa-f:.]+\])(:\d+)?$`)

// checkHost makes sure that a request is judged by the rules of the application that will get it.
func (g *Gateway) checkHost(x *exchange.Exchange) error {
	onlyUpstream := len(g.byHost) == 1 && g.byHost[""] != nil
	isOneHost := len(x.Request.Header.Values("X-Forwarded-Host")) == 1 && plainHost.MatchString(x.Client.Host)
	switch {
	case onlyUpstream:
		return nil
	case !isOneHost:
		return errors.New("the header X-Forwarded-Host must name one host, without a closing dot")
	case g.applicationOf(x.Client) == nil:
		return fmt.Errorf("no [[app]] has the host %.100q, and there is no [upstream]", x.Client.HostName())
	}
	return nil
}

func (g *Gateway) judge(v *webauth.Visit) error {
	x := v.Exchange
	app := g.applicationOf(x.Client)
	needs := app.rules.demand(spellings(x.Request.URL)...)
	if !needs.login {
		return nil
	}
	if err := x.CheckOrigin(); err != nil {
		return err
	}
	if exchange.IsPreflight(x.Request) { // It has no cookie, and its origin is listed.
		return nil
	}
	open := x.Open
	if needs.background {
		open = x.OpenInBackground
	}
	if err := open(); err != nil {
		return err
	}
	if err := g.admit(v, needs, webauth.Purpose{LogIn: true, Cookieless: true}); err != nil {
		return err
	}
	_, err := g.requireLease(x, app, needs)
	return err
}

// allow always sends every header, so that the proxy has something to overwrite the client's with.
func (g *Gateway) allow(x *exchange.Exchange) {
	describe(x.Writer.Header(), &fsm.Profile{})
	identify(x.Writer.Header(), x.Session)
	x.Header(passHeader, "none")
	if g.applicationsAuthorization(x.Request.Header) != "" {
		x.Header(passHeader, "authorization")
	}
	x.SetSessionHeaders()
	x.AbortWithStatus(http.StatusOK)
}
