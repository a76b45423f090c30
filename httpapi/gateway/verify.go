package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/doorman"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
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
	nginx       bool
}

// ForgetAnnouncedBody comes before the routes for forward-auth. Unless it is told
// otherwise, nginx announces the visitor's body there and never sends it. On a
// connection that closes after the reply, nothing need wait for it.
func ForgetAnnouncedBody(c *gin.Context) {
	if c.Request.Close {
		c.Request.ContentLength, c.Request.Body = 0, http.NoBody
	}
}

// Register adds the routes for forward-auth.
func (g *Gateway) Register(router gin.IRouter) {
	router.Any("/_seatgate/verify", g.verify(dialect{uri: "X-Forwarded-Uri", method: "X-Forwarded-Method"}))
	router.Any("/_seatgate/verify/nginx", g.verify(dialect{uri: "X-Original-URI", method: "X-Original-Method", nginx: true}))
}

func (g *Gateway) verify(d dialect) gin.HandlerFunc {
	return func(c *gin.Context) {
		v := &doorman.Visit{Exchange: g.Receive(c), Enter: true}
		original, err := d.original(v.Exchange)
		if err != nil {
			g.misconfigured.Do(func() { g.Logger.Warn("refused a forward-auth request", "peer", c.Request.RemoteAddr, "cause", err) })
			c.Header(reasonHeader, "misconfigured")
			v.Fail(&exchange.Failure{Status: http.StatusForbidden, Message: "This is not a forward-auth request that Seatgate can trust: " + err.Error()})
			return
		}
		c.Request = original
		switch err = g.judge(v); {
		case err == nil:
			g.allow(v)
		case d.nginx:
			refuseForNginx(v, err)
		case v.GetHeader("X-Forwarded-Host") != "": // Traefik would resolve a bare path against Seatgate's own address
			refuse(v, err, v.Client.Scheme()+"://"+v.Client.Host)
		default:
			refuse(v, err, "")
		}
	}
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

func (g *Gateway) judge(v *doorman.Visit) error {
	r := v.Request
	// The proxy may pass the path on as it came, so that spelling is judged too.
	switch needs := g.rules.demand(exchange.CleanPath(r.URL.Path), r.URL.Path, withSlashesEscaped(r.URL)); {
	case exchange.ChangesState(r) && v.Foreign():
		return exchange.ErrOtherOrigin
	case needs.login && (!exchange.IsPreflight(r) || !g.Listed(r)):
		if err := v.Open(); err != nil {
			return err
		}
		v.Session.GetsNoCookie()
		return g.admit(v, needs)
	}
	return nil
}

// allow always sends every header, so that the proxy has something to overwrite the client's with.
func (g *Gateway) allow(v *doorman.Visit) {
	header := v.Writer.Header()
	v.Commit()
	identify(header, v.Session)
	v.AbortWithStatus(http.StatusOK)
}

func refuseForNginx(v *doorman.Visit, err error) {
	failure, status := v.Explain(err), http.StatusForbidden
	if failure.Status == http.StatusUnauthorized {
		status = failure.Status
	}
	reason := cmp.Or(reasons[failure.Status], "forbidden")
	if target := signInURL(v, err); target != "" {
		v.Header("Location", target)
		reason = "sign-in"
	}
	failure.SetRetryAfter(v.Writer.Header())
	v.Header(reasonHeader, reason)
	v.Commit()
	v.AbortWithStatus(status)
}
