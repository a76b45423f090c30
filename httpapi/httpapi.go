// Package httpapi serves users' traffic: it routes each request, and applies the
// rules that hold for all of them.
package httpapi

import (
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/rest"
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
	Metrics  *metrics.Metrics
	Logger   *slog.Logger
}

// New returns the handler for the --http port.
func New(config Config) (http.Handler, error) {
	gin.SetMode(gin.ReleaseMode)
	sameOrigin, err := refuseOtherOrigins(config.Project.Settings.Origins)
	if err != nil {
		return nil, err
	}
	desk := exchange.NewDesk(config.Sessions, config.Project.Settings, config.Logger)
	api := rest.New(desk, config.Project, config.Hooks, config.Metrics)

	router := gin.New()
	router.RedirectTrailingSlash = false
	router.Use(measure(config.Metrics), sameOrigin)
	api.Register(router)
	router.GET("/_seatgate/session", desk.Handle(describeSession))
	unknownREST := api.Unknown()
	router.NoRoute(func(c *gin.Context) {
		if isREST(c.Request) {
			unknownREST(c)
		}
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if isREST(r) {
			r.URL.Path = strings.TrimSuffix(r.URL.Path, "/")
		}
		router.ServeHTTP(w, r)
	}), nil
}

func isREST(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/rest/") }

func measure(m *metrics.Metrics) gin.HandlerFunc {
	return func(c *gin.Context) {
		began := time.Now()
		c.Next()
		route := c.FullPath()
		if route == "" {
			route = "other"
		}
		m.Requests.WithLabelValues(route, strconv.Itoa(c.Writer.Status())).Observe(time.Since(began).Seconds())
	}
}

// refuseOtherOrigins keeps another site's pages from changing state with a visitor's cookie.
func refuseOtherOrigins(allowed []string) (gin.HandlerFunc, error) {
	protection := http.NewCrossOriginProtection()
	for _, origin := range allowed {
		if err := protection.AddTrustedOrigin(origin); err != nil {
			return nil, err
		}
	}
	refusal := &exchange.Failure{Status: http.StatusForbidden, Message: "Requests from this origin are refused: cors.origins does not list it"}
	return func(c *gin.Context) {
		checked := c.Request
		if checked.URL.Path == "/rest/$directory/logout" { // changes state even as a GET
			asPost := *checked
			asPost.Method, checked = http.MethodPost, &asPost
		}
		if protection.Check(checked) != nil {
			refusal.Send(c)
		}
	}, nil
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
	return sessionDescription{s.ID(), s.UserName(), s.Privileges(), s.ExpiresAt().UTC().Truncate(time.Millisecond)}, nil
}
