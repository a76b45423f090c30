package exchange

import (
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"
)

// ErrOtherOrigin keeps another site's pages from acting with a visitor's cookie.
var ErrOtherOrigin = &Failure{Status: http.StatusForbidden, Message: "Requests from this origin are refused: cors.origins does not list it"}

// Foreign reports whether a browser sent the request for a page of an unlisted origin.
func (x *Exchange) Foreign() bool { return x.isRefusedBy(x.receiver.origins) }

// CrossOrigin is Foreign without the exceptions of cors.origins.
func (x *Exchange) CrossOrigin() bool { return x.isRefusedBy(http.NewCrossOriginProtection()) }

func (x *Exchange) isRefusedBy(origins *http.CrossOriginProtection) bool {
	return origins.Check(&http.Request{Method: http.MethodPost, Host: x.Client.Host, URL: x.Request.URL, Header: x.Request.Header}) != nil
}

// ChangesState reports whether a request may do more than read. A WebSocket may.
func ChangesState(r *http.Request) bool {
	safe := r.Method == http.MethodGet || r.Method == http.MethodHead || r.Method == http.MethodOptions
	return !safe || r.Header.Get("Sec-WebSocket-Key") != "" || strings.TrimSuffix(r.URL.Path, "/") == "/rest/$directory/logout"
}

// IsPreflight reports whether a browser is asking whether it may send a request.
func IsPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

// IsListed reports whether a request's origin is in cors.origins.
func (r *Receiver) IsListed(request *http.Request) bool {
	return slices.Contains(r.project.Settings.CORS.Origins, request.Header.Get("Origin"))
}

// CORS admits the listed origins, and refuses changes from others.
func (r *Receiver) CORS(c *gin.Context) {
	r.AllowListed(c)
	if c.IsAborted() || !mayBeForged(c.Request) {
		return
	}
	x := r.Receive(c)
	if err := x.CheckOrigin(); err != nil {
		x.Fail(err)
	}
}

func mayBeForged(r *http.Request) bool { return ChangesState(r) || IsPreflight(r) }

// CheckOrigin refuses a change, or a preflight, that a page of an unlisted origin has asked for.
func (x *Exchange) CheckOrigin() error {
	r := x.Request
	if (IsPreflight(r) && !x.receiver.IsListed(r)) || (ChangesState(r) && x.Foreign()) {
		return ErrOtherOrigin
	}
	return nil
}

// AllowListed is the half of CORS that refuses nothing. It answers the preflights of
// listed origins itself, so they never reach a session.
func (r *Receiver) AllowListed(c *gin.Context) {
	if len(r.project.Settings.CORS.Origins) == 0 {
		return
	}
	header := c.Writer.Header()
	header.Add("Vary", "Origin")
	if !r.IsListed(c.Request) {
		return
	}
	header.Set("Access-Control-Allow-Origin", c.GetHeader("Origin"))
	header.Set("Access-Control-Allow-Credentials", "true")
	header.Set("Access-Control-Expose-Headers", "Retry-After")
	if IsPreflight(c.Request) {
		r.answerPreflight(c)
	}
}

func (r *Receiver) answerPreflight(c *gin.Context) {
	r.IgnoreBody(c)
	if c.IsAborted() {
		return
	}
	header := c.Writer.Header()
	header.Set("Access-Control-Allow-Methods", c.GetHeader("Access-Control-Request-Method"))
	header.Set("Access-Control-Allow-Headers", c.GetHeader("Access-Control-Request-Headers"))
	header.Set("Access-Control-Max-Age", "600")
	c.AbortWithStatus(http.StatusNoContent)
}
