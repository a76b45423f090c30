// Package exchange is what the handlers of users' traffic have in common: who is
// calling, the session cookies, request bodies, other origins, and errors.
package exchange

import (
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
)

// Config is what a Receiver works with.
type Config struct {
	Project  *project.Project
	Sessions *session.Manager
	Logins   *login.Service
	Bodies   *Bodies
	Logger   *slog.Logger
}

// Receiver makes an Exchange of each request, under the settings of one project.
type Receiver struct {
	project  *project.Project
	sessions *session.Manager
	logins   *login.Service
	bodies   *Bodies
	log      *slog.Logger

	cookieNames [2]string
	proxies     *proxies
	origins     *http.CrossOriginProtection
	// These thin out the log lines about a datastore or an identity provider that is down.
	outage, providerOutage rate.Sometimes
}

// NewReceiver returns a Receiver.
func NewReceiver(config Config) (*Receiver, error) {
	settings := config.Project.Settings
	origins := http.NewCrossOriginProtection()
	for _, origin := range settings.CORS.Origins {
		if err := origins.AddTrustedOrigin(origin); err != nil {
			return nil, err
		}
	}
	return &Receiver{
		project:        config.Project,
		sessions:       config.Sessions,
		logins:         config.Logins,
		bodies:         config.Bodies,
		log:            config.Logger,
		cookieNames:    [...]string{legacyCookie, "4DSID_" + settings.Name},
		proxies:        &proxies{trusted: settings.TrustedProxies, log: config.Logger},
		origins:        origins,
		outage:         rate.Sometimes{Interval: 5 * time.Second},
		providerOutage: rate.Sometimes{First: 10, Interval: time.Second},
	}, nil
}

// Exchange is one request and its reply.
type Exchange struct {
	*gin.Context
	Client Client
	// Session and Caller are nil until Open has succeeded.
	Session *session.Session
	Caller  *login.Caller

	receiver *Receiver
	body     []byte
	// bodyTaken is set once nobody need wait for the body any more.
	bodyTaken bool
	// releases give back the body's room in the budgets.
	releases      []func()
	noGuestCookie bool
}

// Receive returns the request's Exchange. It reads no body and opens no session.
func (r *Receiver) Receive(c *gin.Context) *Exchange {
	return &Exchange{Context: c, Client: r.ClientOf(c.Request), receiver: r}
}

// Serve reads the request's body, opens its session and runs a handler. The handler
// calls SetSessionHeaders and writes its reply, or else returns an error.
func (r *Receiver) Serve(c *gin.Context, handler func(*Exchange) error) {
	x := r.Receive(c)
	defer x.releaseBody()
	// The body comes first, so that a slow one cannot keep the rights of a session that has ended.
	err := x.receiveBody()
	if err == nil {
		err = x.OpenOrRestore()
	}
	if err == nil {
		err = handler(x)
	}
	if err != nil {
		x.Fail(err)
	}
}

// SendJSON answers 200 with a value.
func (x *Exchange) SendJSON(answer any) {
	x.SetSessionHeaders()
	x.JSON(http.StatusOK, answer)
}

// IsREST reports whether the request is under /rest/.
func (x *Exchange) IsREST() bool { return strings.HasPrefix(x.Request.URL.Path, "/rest/") }

// hungUp reports whether the client has closed its connection.
func (x *Exchange) hungUp() bool { return x.Request.Context().Err() != nil }
