// Package web serves a project's own site: static files, .shtml pages, actions
// and onWebConnection.
package web

import (
	"io/fs"
	"net/http"
	"os"
	"path"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/doorman"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/shtml"
)

// Site holds the handlers.
type Site struct {
	*doorman.Doorman
	tags etags
}

// New returns the site of a project.
func New(d *doorman.Doorman) *Site { return &Site{Doorman: d} }

// Serve answers a request that is not for /rest or /_seatgate, and returns its
// route for the metrics. In front of an application it leaves alone, with an
// empty route, whatever is not for a file, an action or /4DCGI.
func (s *Site) Serve(c *gin.Context) (route string) {
	clean, proxying := exchange.CleanPath(c.Request.URL.Path), s.Project.Settings.Upstream.URL != ""
	first, rest := shtml.SplitAction(clean)
	switch {
	case strings.EqualFold(first, "4DACTION") && rest != "":
		s.authenticated(c, func(v *doorman.Visit) error { return s.action(v, rest) })
		return "/4DACTION"
	case strings.EqualFold(first, "4DCGI") && rest != "":
	case (clean != "/" || !proxying) && s.serveFile(c, clean):
		return "web"
	case proxying:
		return ""
	}
	s.authenticated(c, s.connection)
	return hooks.OnWebConnection
}

// visit runs hooks for a request, and sends what they have gathered.
func (s *Site) visit(c *gin.Context, authenticate bool, handler func(*doorman.Visit) error) {
	s.Desk.Serve(func(x *exchange.Exchange) error {
		v := &doorman.Visit{Exchange: x}
		if authenticate {
			if err := s.Admit(v); err != nil {
				v.Refuse(err)
				return nil
			}
		}
		err := x.Run(func() error { return handler(v) })
		if err == nil {
			v.Send(http.StatusOK)
		}
		return err
	})(c)
}

func (s *Site) authenticated(c *gin.Context, handler func(*doorman.Visit) error) {
	s.visit(c, true, handler)
}

func (s *Site) action(v *doorman.Visit, path string) error {
	name, param := shtml.SplitAction(path)
	if !s.Hooks.HasAction(name) {
		return notFound(v)
	}
	return s.Hooks.Action(v.Request.Context(), v.Call(""), name, param)
}

func (s *Site) connection(v *doorman.Visit) error {
	if !s.Hooks.Has(hooks.OnWebConnection) {
		return notFound(v)
	}
	if err := s.Hooks.WebConnection(v.Request.Context(), v.Call(hooks.OnWebConnection), v.Arguments()); err != nil {
		return err
	}
	return notFound(v)
}

// notFound is the answer when no hook has given one.
func notFound(v *doorman.Visit) error {
	if v.Response.Sent {
		return nil
	}
	return exchange.ErrNotFound
}

// serveFile reports whether web/ has something for a path.
func (s *Site) serveFile(c *gin.Context, urlPath string) bool {
	if s.Project.Web == "" || isHidden(urlPath) {
		return false
	}
	root, err := os.OpenRoot(s.Project.Web) // anew each time, since a deployment may swap the folder
	if err != nil {
		return false
	}
	defer root.Close()
	name, home := urlPath[1:], s.Project.Settings.Web.HomePage
	if name == "" {
		name = home
	} else if strings.HasSuffix(name, "/") && home != "" {
		name += path.Base(home)
	}
	info, err := fs.Stat(root.FS(), name)
	switch {
	case err != nil || !info.Mode().IsRegular():
		return false
	case shtml.IsTemplate(name):
		s.servePage(c, root.FS(), name)
	default:
		if err := s.serveStatic(c, root, name); err != nil {
			s.Receive(c).Fail(err)
		}
	}
	return true
}

// isHidden also refuses the spellings under which Windows would serve a page's source.
func isHidden(urlPath string) bool {
	return strings.Contains(strings.TrimPrefix(urlPath, "/.well-known/"), "/.") || strings.HasPrefix(urlPath, "/.well-known/.") ||
		strings.ContainsAny(urlPath, `\:`) || strings.HasSuffix(urlPath, ".") || strings.HasSuffix(urlPath, " ")
}

func (s *Site) servePage(c *gin.Context, folder fs.FS, name string) {
	page, err := shtml.Parse(folder, name)
	if err != nil {
		s.Receive(c).Fail(err)
		return
	}
	s.visit(c, page.RunsCode, func(v *doorman.Visit) error {
		v.Response = hooks.Response{Header: v.Response.Header}
		output, err := s.Hooks.Render(v.Request.Context(), v.Call(""), page)
		v.Response.Body = []byte(output)
		if err == nil {
			v.Header("Content-Type", "text/html; charset=utf-8")
		}
		v.Response.Header.Del("Content-Type")
		return err
	})
}
