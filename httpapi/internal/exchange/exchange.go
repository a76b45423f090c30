// Package exchange is what the handlers of users' traffic have in common: who is
// calling, the session cookies, request bodies, running hooks, and errors.
package exchange

import (
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

const (
	// legacyCookie goes first in a reply: some clients read only the first Set-Cookie.
	legacyCookie = "WASID4D"
	// OTPParameter carries a one-time password in a query string.
	OTPParameter = "$4DSID"
)

// Config is what every handler works with.
type Config struct {
	Project  *project.Project
	Sessions *session.Manager
	Hooks    *hooks.Engine
	Metrics  *metrics.Metrics
	Logger   *slog.Logger
}

// Desk receives requests.
type Desk struct {
	Config
	cookieNames [2]string
	proxies     *proxies
	throttle    *Throttle
	outage      rate.Sometimes
	origins     *http.CrossOriginProtection
}

// NewDesk returns a Desk for a project.
func NewDesk(config Config) (*Desk, error) {
	settings := config.Project.Settings
	d := &Desk{
		Config: config, cookieNames: [...]string{legacyCookie, "4DSID_" + settings.Name},
		proxies:  &proxies{trusted: settings.TrustedProxies, log: config.Logger},
		throttle: NewThrottle(settings.Limits.FailedLoginsPerMinute, time.Now),
		outage:   rate.Sometimes{Interval: 5 * time.Second},
		origins:  http.NewCrossOriginProtection(),
	}
	for _, origin := range settings.CORS.Origins {
		if err := d.origins.AddTrustedOrigin(origin); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// Exchange is one request.
type Exchange struct {
	*gin.Context
	Client Client
	// Session is nil until Open has succeeded.
	Session *session.Session

	// NoGuess keeps a refusal from counting against the address: the request held no credentials.
	NoGuess bool

	desk *Desk
	body []byte
	// attempting is set while the request holds a turn of the throttle.
	attempting bool
}

// Receive returns the request's Exchange.
func (d *Desk) Receive(c *gin.Context) *Exchange {
	return &Exchange{Context: c, Client: d.proxies.client(c.Request), desk: d}
}

// IsSessionCookie reports whether a cookie is Seatgate's.
func (d *Desk) IsSessionCookie(name string) bool { return slices.Contains(d.cookieNames[:], name) }

// Open finds the request's session.
func (x *Exchange) Open() (err error) {
	caller := session.Caller{Address: x.Client.Address.String(), Web: !x.IsREST()}
	for _, name := range slices.Backward(x.desk.cookieNames[:]) {
		for _, cookie := range x.Request.CookiesNamed(name) {
			if !slices.Contains(caller.Cookies, cookie.Value) {
				caller.Cookies = append(caller.Cookies, cookie.Value)
			}
		}
	}
	x.Session, err = x.desk.Sessions.Open(x.Request.Context(), caller)
	return err
}

// OpenOrRestore is Open, but prefers the session of a one-time password in the query.
func (x *Exchange) OpenOrRestore() error {
	err := x.Open()
	if x.Request.URL.RawQuery != "" && x.Query(OTPParameter) != "" && err == nil {
		_, err = x.Session.Restore(x.Request.Context(), x.Query(OTPParameter))
	}
	return err
}

// IsREST reports whether the request is under /rest/.
func (x *Exchange) IsREST() bool { return strings.HasPrefix(x.Request.URL.Path, "/rest/") }

// Serve opens the request's session and runs a handler, which calls Commit
// before it writes, or returns an error.
func (d *Desk) Serve(handler func(*Exchange) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		x := d.Receive(c)
		err := x.OpenOrRestore()
		if err == nil {
			err = handler(x)
		}
		if err != nil {
			x.Fail(err)
		}
	}
}

// Handler answers with a value to send as JSON, or with nil once it has written its own reply.
type Handler func(*Exchange) (any, error)

// Handle is Serve for a Handler.
func (d *Desk) Handle(handler Handler) gin.HandlerFunc {
	return d.Serve(func(x *Exchange) error {
		answer, err := handler(x)
		if err == nil && answer != nil {
			x.Commit()
			x.JSON(http.StatusOK, answer)
		}
		return err
	})
}

// Commit sets the headers of a reply that depends on the session.
func (x *Exchange) Commit() {
	header := x.Writer.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	x.SetCookies(header)
}

// SetCookies adds the session's cookies, if the client needs new ones, and reports whether it does.
func (x *Exchange) SetCookies(header http.Header) bool {
	if x.Session == nil {
		return false
	}
	value, ok := x.Session.NewCookie()
	if ok {
		rest := "=" + value + "; Path=/; HttpOnly; SameSite=Lax"
		if x.Client.Secure {
			rest += "; Secure"
		}
		header["Set-Cookie"] = append(header["Set-Cookie"], x.desk.cookieNames[0]+rest, x.desk.cookieNames[1]+rest)
	}
	return ok
}
