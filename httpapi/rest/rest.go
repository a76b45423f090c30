// Package rest serves 4D's REST protocol under /rest.
package rest

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/metrics"
)

// API holds the handlers.
type API struct {
	desk     *exchange.Desk
	roles    *roles.Policy
	hooks    *hooks.Engine
	metrics  *metrics.Metrics
	throttle *exchange.Throttle
	id       string
}

// New returns the API for a project.
func New(desk *exchange.Desk, p *project.Project, engine *hooks.Engine, m *metrics.Metrics) *API {
	return &API{
		desk: desk, roles: p.Roles, hooks: engine, metrics: m, id: catalogID(p.Settings.Name),
		throttle: exchange.NewThrottle(p.Settings.Limits.FailedLoginsPerMinute, time.Now),
	}
}

// Register adds the routes. Those without the gate are open to guests.
func (a *API) Register(router gin.IRouter) {
	rest, handle := router.Group("/rest"), a.desk.Handle
	rest.GET("/$catalog", handle(a.descriptive(a.catalog)))
	rest.GET("/$catalog/:name", handle(a.descriptive(a.describe)))
	rest.POST("/$catalog/authentify", handle(a.authentify))
	rest.POST("/$catalog/:name", handle(a.gate(a.callExposed)))
	rest.Match([]string{http.MethodGet, http.MethodPost}, "/$directory/logout", handle(logout))
}

// Unknown answers any other path under /rest. A guest learns nothing from it.
func (a *API) Unknown() gin.HandlerFunc {
	return a.desk.Handle(func(x *exchange.Exchange) (any, error) {
		if a.roles.ForceLogin() && !x.Session.Authenticated() {
			return nil, exchange.ErrLoginFailed
		}
		return nil, &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeNoDataClass, Message: "No such dataclass or route: " + x.Request.URL.Path}
	})
}

// gate admits only a session with a license. Default mode takes one for the
// caller; force login leaves that to authentify.
func (a *API) gate(next exchange.Handler) exchange.Handler {
	return func(x *exchange.Exchange) (any, error) {
		if a.roles.ForceLogin() && !x.Session.Authenticated() {
			return nil, exchange.ErrLoginFailed
		}
		if err := x.Session.TakeLicense(x.Request.Context()); err != nil {
			return nil, err
		}
		return next(x)
	}
}

// descriptive requests are free under force login.
func (a *API) descriptive(next exchange.Handler) exchange.Handler {
	if a.roles.ForceLogin() {
		return next
	}
	return a.gate(next)
}

// result wraps what a function returned.
type result[T any] struct {
	Result T `json:"result"`
}

func logout(x *exchange.Exchange) (any, error) {
	return result[bool]{true}, x.Session.Logout(x.Request.Context())
}
