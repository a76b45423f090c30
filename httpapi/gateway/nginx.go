package gateway

import (
	"cmp"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
)

// pageHeader tells nginx, which drops the body of a refusal, to fetch one from PageForNginx.
const pageHeader = "Seatgate-Page"

var reasons = map[int]string{
	http.StatusUnauthorized:       "credentials",
	http.StatusPaymentRequired:    "full",
	http.StatusTooManyRequests:    "throttled",
	http.StatusServiceUnavailable: "unavailable",
}

// VerifyForNginx answers auth_request.
func (g *Gateway) VerifyForNginx(c *gin.Context) {
	x, ok := g.receiveOriginal(c, authRequest)
	if !ok {
		return
	}
	if err := g.judge(&webauth.Visit{Exchange: x}); err != nil {
		refuseForNginx(x, err)
		return
	}
	g.allow(x)
}

func refuseForNginx(x *exchange.Exchange, err error) {
	failure, status := x.Explain(err), http.StatusForbidden
	if failure.Status == http.StatusUnauthorized {
		status = failure.Status
	}
	x.Header(reasonHeader, cmp.Or(reasons[failure.Status], "forbidden"))
	if d, ok := detourFor(x, err); ok {
		x.Header(reasonHeader, d.reason)
		x.Header("Location", d.target)
	} else if mustSignIn(x, err) {
		x.Header(pageHeader, "sign-in")
	}
	failure.SetRetryAfter(x.Writer.Header())
	x.SetSessionHeaders()
	x.AbortWithStatus(status)
}

// PageForNginx sends the page for a request that VerifyForNginx has refused. It judges nothing again.
func (g *Gateway) PageForNginx(c *gin.Context) {
	x, ok := g.receiveOriginal(c, authRequest)
	if ok {
		x.SendPage(http.StatusUnauthorized, signInPage(x))
	}
}
