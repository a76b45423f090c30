// Package httpapi serves users' traffic: it routes each request to the package
// that has its handler.
package httpapi

import (
	"cmp"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/gateway"
	"github.com/seatgate/seatgate/httpapi/internal/doorman"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
	"github.com/seatgate/seatgate/httpapi/rest"
	"github.com/seatgate/seatgate/httpapi/signin"
	"github.com/seatgate/seatgate/httpapi/web"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// Config is what the handlers work with.
type Config struct {
	Project  *project.Project
	Sessions *session.Manager
	Hooks    *hooks.Engine
	Store    *datastore.Store
	// Ready answers load balancers.
	Ready   http.Handler
	Metrics *metrics.Metrics
	Logger  *slog.Logger
}

// New returns the handler for the --http port.
func New(config Config) (http.Handler, error) {
	desk, err := exchange.NewDesk(exchange.Config{Project: config.Project, Sessions: config.Sessions, Hooks: config.Hooks, Metrics: config.Metrics, Logger: config.Logger})
	if err != nil {
		return nil, err
	}
	door, api := doorman.New(desk), rest.New(desk, config.Store)
	gate, err := gateway.New(door)
	if err != nil {
		return nil, err
	}
	pages := signin.Pages{Doorman: door, API: api}

	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	router.RedirectTrailingSlash = false
	router.Use(intake.Guard)
	timer := timer{config.Metrics}
	gate.Register(router.Group("", timer.routed, gateway.ForgetAnnouncedBody, desk.IgnoreBody)) // these judge the origin of the request that they are asked about
	routes := router.Group("", timer.routed, desk.CORS)
	api.Register(routes, pages.Form)
	pages.Register(routes)
	routes.GET("/_seatgate/session", desk.Handle(describeSession))
	routes.Match([]string{http.MethodGet, http.MethodHead}, "/_seatgate/ready", desk.IgnoreBody, gin.WrapH(config.Ready))

	other := fallback{desk: desk, api: api, rest: api.Rest(), site: web.New(door), gate: gate}
	router.NoRoute(func(c *gin.Context) {
		began := time.Now()
		c.Status(http.StatusOK) // Gin has assumed a 404
		route := other.serve(c)
		c.Writer.WriteHeaderNow()
		timer.observe(c, route, began)
	})
	return router, nil
}

// fallback serves the paths that no fixed route has.
type fallback struct {
	desk *exchange.Desk
	api  *rest.API
	rest gin.HandlerFunc
	site *web.Site
	gate *gateway.Gateway
}

func (f fallback) serve(c *gin.Context) (route string) {
	path, proxying := c.Request.URL.Path, f.desk.Project.Settings.Upstream.URL != ""
	clean := exchange.CleanPath(path)
	f.desk.CORS(c)
	switch {
	case c.IsAborted():
	case c.Request.Method == http.MethodTrace: // it would echo the cookies
		x := f.desk.Receive(c)
		x.Fail(x.WrongMethod("GET, HEAD, POST", "TRACE is not served"))
	case strings.HasPrefix(clean, "/_seatgate/"), !proxying && strings.HasPrefix(clean, "/rest/") && !strings.HasPrefix(path, "/rest/"):
		f.desk.Receive(c).Fail(exchange.ErrNotFound)
	case f.api.Has(path) || (!proxying && strings.HasPrefix(path, "/rest/")):
		f.rest(c)
		return "/rest/:dataclass"
	default:
		if route = f.site.Serve(c); route == "" {
			f.gate.Proxy(c)
		}
		return cmp.Or(route, "upstream")
	}
	return "other"
}

// timer measures requests under a bounded set of routes.
type timer struct{ metrics *metrics.Metrics }

func (t timer) routed(c *gin.Context) {
	began := time.Now()
	c.Next()
	t.observe(c, strings.TrimSuffix(c.FullPath(), "/"), began)
}

func (t timer) observe(c *gin.Context, route string, began time.Time) {
	t.metrics.Requests.WithLabelValues(route, strconv.Itoa(c.Writer.Status())).Observe(time.Since(began).Seconds())
}

type sessionDescription struct {
	ID         string    `json:"id"`
	UserName   string    `json:"userName"`
	Privileges []string  `json:"privileges"`
	ExpiresAt  time.Time `json:"expiresAt"`
}

func describeSession(x *exchange.Exchange) (any, error) {
	s := x.Session
	if !s.Authenticated() {
		return nil, exchange.ErrLoginFailed
	}
	return sessionDescription{s.ID(), s.User(), s.Privileges(), s.ExpiresAt().UTC().Truncate(time.Millisecond)}, nil
}
