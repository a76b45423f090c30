// Package rest serves 4D's REST protocol under /rest.
package rest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
)

// API holds the handlers.
type API struct {
	*exchange.Desk
	roles *roles.Policy
	store *datastore.Store
}

// New returns the API for a project.
func New(desk *exchange.Desk, store *datastore.Store) *API {
	return &API{Desk: desk, roles: desk.Project.Roles, store: store}
}

// Register adds all routes but the dataclasses'. Those without the gate are open to guests.
func (a *API) Register(router gin.IRouter, loginForm func(*exchange.Exchange)) {
	get, post := []string{http.MethodGet, http.MethodHead}, []string{http.MethodPost}
	route := func(methods []string, path string, handler exchange.Handler, options ...string) {
		checked := a.Handle(func(x *exchange.Exchange) (any, error) {
			if _, err := readOptions(x.Request.URL.RawQuery, options...); err != nil {
				return nil, err
			}
			return handler(x)
		})
		router.Match(methods, "/rest"+path, checked)
		router.Match(methods, "/rest"+path+"/", checked)
	}
	route(get, "/$catalog", a.descriptive(a.catalog))
	route(get, "/$catalog/:name", a.descriptive(a.describe))
	route(get, "/$getWebForm", a.descriptive(a.webForm(loginForm)))
	route(post, "/$catalog/authentify", a.authentify)
	route(post, "/$catalog/:name", a.gate(a.callExposed))
	route(post, directoryLogin, a.gate(done))
	route([]string{http.MethodGet, http.MethodPost}, "/$directory/logout", logout)
	route(get, "/$info", a.gate(info))
	route(get, "/$info/privileges", a.gate(privileges))
}

// Has reports whether a path is Seatgate's even in front of an application.
func (a *API) Has(path string) bool {
	resource, isREST := strings.CutPrefix(path, "/rest/")
	name, _ := splitResource(resource)
	return isREST && (isBuiltIn(name) || a.exposes(name))
}

func isBuiltIn(name string) bool {
	return slices.Contains([]string{"$catalog", "$directory", "$info", "$getWebForm"}, name)
}

func (a *API) exposes(name string) bool {
	return slices.ContainsFunc(a.Project.Settings.Datastore.Expose, func(n project.Name) bool { return strings.EqualFold(n.Text, name) })
}

// Rest answers any path under /rest that no route has: data, or nothing. A guest cannot tell which.
func (a *API) Rest() gin.HandlerFunc {
	return a.Handle(a.gate(func(x *exchange.Exchange) (any, error) {
		name, rest := splitResource(strings.TrimPrefix(x.Request.URL.Path, "/rest/"))
		switch {
		case a.exposes(name):
			return nil, forClient(a.data(x, name))
		case isBuiltIn(name):
			return nil, &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeMalformed, Message: fmt.Sprintf("There is no %s route for %q", x.Request.Method, name+rest)}
		}
		return nil, noDataClass(name)
	}))
}

func noDataClass(name string) error {
	return &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeNoDataClass, Message: fmt.Sprintf("The %q dataclass cannot be found", name)}
}

// gate admits only a session with a license. Default mode takes one for the
// caller; force login leaves that to authentify.
func (a *API) gate(next exchange.Handler) exchange.Handler {
	return func(x *exchange.Exchange) (any, error) {
		if !a.roles.ForceLogin() {
			if err := a.admit(x); err != nil {
				return nil, err
			}
		} else if !x.Session.Authenticated() {
			return nil, exchange.ErrLoginFailed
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

func done(*exchange.Exchange) (any, error) { return result[bool]{true}, nil }

func logout(x *exchange.Exchange) (any, error) {
	return result[bool]{true}, x.Session.Logout(x.Request.Context())
}
