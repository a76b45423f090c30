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
func (x *Exchange) Foreign() bool {
	return x.desk.origins.Check(&http.Request{Method: http.MethodPost, Host: x.Client.Host, URL: x.Request.URL, Header: x.Request.Header}) != nil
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

// Listed reports whether the request's origin is in cors.origins.
func (d *Desk) Listed(r *http.Request) bool {
	return slices.Contains(d.Project.Settings.CORS.Origins, r.Header.Get("Origin"))
}

// CORS admits the listed origins and refuses changes from others. It answers
// preflights itself, so they never reach a session.
func (d *Desk) CORS(c *gin.Context) {
	r, header := c.Request, c.Writer.Header()
	if len(d.Project.Settings.CORS.Origins) > 0 {
		header.Add("Vary", "Origin")
	}
	listed := d.Listed(r)
	if listed {
		header.Set("Access-Control-Allow-Origin", r.Header.Get("Origin"))
		header.Set("Access-Control-Allow-Credentials", "true")
		header.Set("Access-Control-Expose-Headers", "Retry-After")
	}
	switch {
	case IsPreflight(r) && listed:
		d.IgnoreBody(c)
		if c.IsAborted() {
			return
		}
		header.Set("Access-Control-Allow-Methods", r.Header.Get("Access-Control-Request-Method"))
		header.Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
		header.Set("Access-Control-Max-Age", "600")
		c.AbortWithStatus(http.StatusNoContent)
	case IsPreflight(r), ChangesState(r) && d.Receive(c).Foreign():
		d.Receive(c).Fail(ErrOtherOrigin)
	}
}
