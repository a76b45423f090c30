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

	"github.com/seatgate/seatgate/httpapi/internal/intake"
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

	arrivals            *intake.Arrivals
	strangers, licensed budgets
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

		arrivals:  intake.NewArrivals(),
		strangers: newStrangersBudgets(settings.Limits.Body),
		licensed:  newLicensedBudgets(settings.Limits.Body),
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
	// bodyTaken is set once nobody need wait for the body any more.
	bodyTaken bool
	// releases give back the body's room in the budgets.
	releases []func()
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
	x.Session, err = x.findSession()
	return err
}

func (x *Exchange) findSession() (*session.Session, error) {
	caller := session.Caller{Address: x.Client.Address.String(), Web: !x.IsREST()}
	for _, name := range slices.Backward(x.desk.cookieNames[:]) {
		for _, cookie := range x.Request.CookiesNamed(name) {
			if !slices.Contains(caller.Cookies, cookie.Value) {
				caller.Cookies = append(caller.Cookies, cookie.Value)
			}
		}
	}
	return x.desk.Sessions.Open(x.Request.Context(), caller)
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

// Serve reads the request's body, opens its session and runs a handler, which
// calls Commit before it writes, or returns an error.
func (d *Desk) Serve(handler func(*Exchange) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		x := d.Receive(c)
		defer x.releaseBody()
		if err := x.serve(handler); err != nil {
			x.Fail(err)
		}
	}
}

func (x *Exchange) serve(handler func(*Exchange) error) error {
	// The body comes first, so that a slow one cannot keep the rights of a session that has ended.
	if err := x.receiveBody(); err != nil {
		return err
	}
	if err := x.OpenOrRestore(); err != nil {
		return err
	}
	return handler(x)
}

// hungUp reports whether the client has closed its connection.
func (x *Exchange) hungUp() bool { return x.Request.Context().Err() != nil }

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
