// Package web serves a project's own site: static files, .shtml pages, HTTP handlers,
// actions and onWebConnection.
package web

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/shtml"
	"github.com/seatgate/seatgate/internal/site"
	"github.com/seatgate/seatgate/internal/webfolder"
)

// Site holds the handlers.
type Site struct {
	project  *project.Project
	hooks    *hooks.Engine
	folder   *webfolder.Folder
	receiver *exchange.Receiver
	logins   *login.Service
	auth     *webauth.Authenticator
}

// New returns the handlers of a site.
func New(s *site.Site, receiver *exchange.Receiver, logins *login.Service, auth *webauth.Authenticator) *Site {
	return &Site{project: s.Project, hooks: s.Hooks, folder: s.Web, receiver: receiver, logins: logins, auth: auth}
}

// IsAction reports whether a clean path calls an action.
func IsAction(path string) bool { return isUnder(path, "4DACTION") }

// IsCGI reports whether a clean path goes to onWebConnection, whatever files there are.
func IsCGI(path string) bool { return isUnder(path, "4DCGI") }

func isUnder(path, folder string) bool {
	first, rest := shtml.SplitAction(path)
	return strings.EqualFold(first, folder) && rest != ""
}

// Action answers a path for which IsAction holds.
func (s *Site) Action(c *gin.Context) { s.serveAuthenticated(c, s.action) }

// Connection hands a request to onWebConnection.
func (s *Site) Connection(c *gin.Context) { s.serveAuthenticated(c, s.connection) }

// code is some of the project's JavaScript, which leaves its answer in the visit's Response.
type code func(*webauth.Visit, hooks.Call) error

func (s *Site) serveAuthenticated(c *gin.Context, run code) {
	s.receiver.Serve(c, func(x *exchange.Exchange) error {
		v := &webauth.Visit{Exchange: x}
		if err := s.auth.Admit(v, webauth.Purpose{}); err != nil {
			v.Refuse(err)
			return nil
		}
		return s.answer(v, run)
	})
}

// answer runs code, which may log the session in, and sends what it has gathered.
func (s *Site) answer(v *webauth.Visit, run code) error {
	x := v.Exchange
	attempt, err := s.logins.Begin(x.Request.Context(), x.Caller, login.Request{Method: login.Code, Credentials: x.Credentials()})
	if err != nil {
		return err
	}
	defer attempt.Close()

	call := v.HookCall(attempt)
	err = run(v, call)
	if err == nil {
		err = s.renderSentPage(v, call)
	}
	if err := attempt.Finish(err); err != nil {
		return err
	}
	v.Send(http.StatusOK)
	return nil
}

func (s *Site) action(v *webauth.Visit, call hooks.Call) error {
	r := v.Exchange.Request
	_, path := shtml.SplitAction(exchange.CleanPath(r.URL.Path))
	name, param := shtml.SplitAction(path)
	if !s.hooks.HasAction(name) {
		return notFound(v)
	}
	return s.hooks.Action(r.Context(), call, name, param)
}

func (s *Site) connection(v *webauth.Visit, call hooks.Call) error {
	if !s.hooks.Has(hooks.OnWebConnection) {
		return notFound(v)
	}
	if err := s.hooks.WebConnection(v.Exchange.Request.Context(), call, v.Arguments()); err != nil {
		return err
	}
	return notFound(v)
}

// notFound is the answer when no hook has given one.
func notFound(v *webauth.Visit) error {
	if v.Response.Sent {
		return nil
	}
	return exchange.ErrNotFound
}
