package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
)

// reasonHeader tells nginx, which passes on no other status than 401 and 403, what the answer really is.
const reasonHeader = "Seatgate-Reason"

var reasons = map[int]string{
	http.StatusUnauthorized: "credentials", http.StatusPaymentRequired: "full", http.StatusTooManyRequests: "throttled",
	http.StatusServiceUnavailable: "unavailable",
}

// dialect is how one kind of proxy asks. The route chooses it, since the other
// dialect's headers would be the client's own.
type dialect struct {
	uri, method string
	refuse      func(*webauth.Visit, error)
}

// ForgetAnnouncedBody comes before the routes for forward-auth. Unless it is told
// otherwise, nginx announces the visitor's body there and never sends it. On a
// connection that closes after the reply, nothing need wait for it.
func ForgetAnnouncedBody(c *gin.Context) {
	if c.Request.Close {
		c.Request.ContentLength, c.Request.Body = 0, http.NoBody
	}
}

// Verify answers the forward-auth requests of Caddy and Traefik.
func (g *Gateway) Verify(c *gin.Context) {
	g.verify(c, dialect{uri: "X-Forwarded-Uri", method: "X-Forwarded-Method", refuse: refuseAsSent})
}

// VerifyForNginx answers auth_request.
func (g *Gateway) VerifyForNginx(c *gin.Context) {
	g.verify(c, dialect{uri: "X-Original-URI", method: "X-Original-Method", refuse: refuseForNginx})
}

func (g *Gateway) verify(c *gin.Context, d dialect) {
	x := g.receiver.Receive(c)
	original, err := d.original(x)
	if err != nil {
		g.misconfigured.Do(func() { g.log.Warn("refused a forward-auth request", "peer", c.Request.RemoteAddr, "cause", err) })
		c.Header(reasonHeader, "misconfigured")
		x.Fail(&exchange.Failure{Status: http.StatusForbidden, Message: "This is not a forward-auth request that Seatgate can trust: " + err.Error()})
		return
	}
	c.Request = original
	v := &webauth.Visit{Exchange: x}
	if err := g.judge(v); err != nil {
		d.refuse(v, err)
		return
	}
	// Every header is always sent, so that the proxy has something to overwrite the client's with.
	identify(x.Writer.Header(), x.Session)
	x.SetSessionHeaders()
	x.AbortWithStatus(http.StatusOK)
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

func (g *Gateway) judge(v *webauth.Visit) error {
	x := v.Exchange
	r := x.Request
	if exchange.ChangesState(r) && x.Foreign() {
		return exchange.ErrOtherOrigin
	}
	// The proxy may pass the path on as it came, so that spelling is judged too.
	needs := g.rules.demand(exchange.CleanPath(r.URL.Path), r.URL.Path, withSlashesEscaped(r.URL))
	if !needs.login || (exchange.IsPreflight(r) && g.receiver.IsListed(r)) {
		return nil
	}
	if err := x.Open(); err != nil {
		return err
	}
	return g.admit(v, needs, webauth.ForForwardAuth)
}

// refuseAsSent is for a proxy that hands the refusal to the client as it is.
func refuseAsSent(v *webauth.Visit, err error) {
	x, site := v.Exchange, ""
	if x.GetHeader("X-Forwarded-Host") != "" { // Traefik would resolve a bare path against Seatgate's own address.
		site = x.Client.Scheme() + "://" + x.Client.Host
	}
	refuse(v, err, site)
}

func refuseForNginx(v *webauth.Visit, err error) {
	x := v.Exchange
	failure, status := x.Explain(err), http.StatusForbidden
	if failure.Status == http.StatusUnauthorized {
		status = failure.Status
	}
	reason := cmp.Or(reasons[failure.Status], "forbidden")
	if target := signInURL(x, err); target != "" {
		x.Header("Location", target)
		reason = "sign-in"
	}
	failure.SetRetryAfter(x.Writer.Header())
	x.Header(reasonHeader, reason)
	x.SetSessionHeaders()
	x.AbortWithStatus(status)
}
