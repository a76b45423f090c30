// Package rest serves 4D's REST protocol under /rest.
package rest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/restauth"
	"github.com/seatgate/seatgate/httpapi/signin"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/site"
)

// API holds the handlers.
type API struct {
	site     *site.Site
	receiver *exchange.Receiver
	logins   *login.Service
	auth     *restauth.Authenticator
	pages    *signin.Pages
}

// New returns the API of a site.
func New(s *site.Site, receiver *exchange.Receiver, logins *login.Service, auth *restauth.Authenticator, pages *signin.Pages) *API {
	return &API{site: s, receiver: receiver, logins: logins, auth: auth, pages: pages}
}

// Catalog lists the dataclasses.
func (a *API) Catalog(c *gin.Context) { a.serve(c, descriptive, a.catalog) }

// Describe describes some dataclasses, or all.
func (a *API) Describe(c *gin.Context) { a.serve(c, descriptive, a.describe, "$metadata") }

// WebForm sends a page of forms/.
func (a *API) WebForm(c *gin.Context) { a.serve(c, descriptive, a.webForm) }

// Authentify calls that function.
func (a *API) Authentify(c *gin.Context) { a.serve(c, anybody, a.authentify) }

// CallFunction calls an exposed function.
func (a *API) CallFunction(c *gin.Context) { a.serve(c, licensed, a.callExposed, creating...) }

// CallSingleton calls a function of an exposed singleton.
func (a *API) CallSingleton(c *gin.Context) { a.serve(c, licensed, a.callSingleton, creating...) }

// Login opens a session in default mode.
func (a *API) Login(c *gin.Context) { a.serve(c, loggingIn, done) }

// Logout ends the session.
func (a *API) Logout(c *gin.Context) { a.serve(c, anybody, logout) }

// Info describes the caller's session.
func (a *API) Info(c *gin.Context) { a.serve(c, licensed, info) }

// Privileges lists the caller's.
func (a *API) Privileges(c *gin.Context) { a.serve(c, licensed, privileges) }

// handler answers with a value to send as JSON, or with nil once it has written its own reply.
type handler func(*exchange.Exchange) (any, error)

// serve answers a route that takes no $ option but the known ones.
func (a *API) serve(c *gin.Context, route access, handle handler, known ...string) {
	a.receiver.Serve(c, func(x *exchange.Exchange) error {
		if _, err := readOptions(x.Request.URL.RawQuery, known...); err != nil {
			return err
		}
		if err := a.admit(x, route); err != nil {
			return err
		}
		answer, err := handle(x)
		if err == nil && answer != nil {
			x.SendJSON(answer)
		}
		return err
	})
}

// Data answers any other path under /rest: with data, or with 404. A guest cannot tell which.
func (a *API) Data(c *gin.Context) {
	a.receiver.Serve(c, func(x *exchange.Exchange) error {
		if err := a.admit(x, licensed); err != nil {
			return err
		}
		name, rest := splitResource(strings.TrimPrefix(x.Request.URL.Path, "/rest/"))
		switch {
		case a.exposes(name):
			return a.data(x, name)
		case isBuiltIn(name):
			return &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeMalformed, Message: fmt.Sprintf("There is no %s route for %q", x.Request.Method, name+rest)}
		}
		return noDataClass(name)
	})
}

// Has reports whether a path is Seatgate's even in front of an application.
func (a *API) Has(path string) bool {
	resource, isREST := strings.CutPrefix(path, "/rest/")
	if !isREST {
		return false
	}
	name, _ := splitResource(resource)
	return isBuiltIn(name) || a.exposes(name)
}

func isBuiltIn(name string) bool {
	return slices.Contains([]string{"$catalog", "$directory", "$entityset", "$info", "$getWebForm", "$singleton"}, name)
}

func (a *API) exposes(name string) bool {
	return slices.ContainsFunc(a.site.Project.Settings.Datastore.Expose, func(n project.Name) bool { return strings.EqualFold(n.Text, name) })
}

func noDataClass(name string) error {
	return &exchange.Failure{Status: http.StatusNotFound, Code: exchange.CodeNoDataClass, Message: fmt.Sprintf("The %q dataclass cannot be found", name)}
}

// result wraps what a function returned.
type result[T any] struct {
	Result T `json:"result"`
}

func done(*exchange.Exchange) (any, error) { return result[bool]{true}, nil }

func logout(x *exchange.Exchange) (any, error) {
	return result[bool]{true}, x.Session.Logout(x.Request.Context())
}
