package web

import (
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/shtml"
)

// HasFile reports whether web/ has something for a clean path.
func (s *Site) HasFile(urlPath string) bool {
	if s.project.Web == "" || isHidden(urlPath) {
		return false
	}
	root, err := os.OpenRoot(s.project.Web)
	if err != nil {
		return false
	}
	defer root.Close()
	info, err := fs.Stat(root.FS(), s.fileName(urlPath))
	return err == nil && info.Mode().IsRegular()
}

// File answers a path for which HasFile holds.
func (s *Site) File(c *gin.Context) {
	if err := s.serveFile(c); err != nil {
		s.receiver.Receive(c).Fail(err)
	}
}

func (s *Site) serveFile(c *gin.Context) error {
	// The folder is opened anew each time, since a deployment may swap it.
	root, err := os.OpenRoot(s.project.Web)
	if err != nil {
		return err
	}
	defer root.Close()
	name := s.fileName(exchange.CleanPath(c.Request.URL.Path))
	if shtml.IsTemplate(name) {
		return s.servePage(c, root.FS(), name)
	}
	return s.serveStatic(c, root, name)
}

// fileName takes a folder for its home page.
func (s *Site) fileName(urlPath string) string {
	name, home := urlPath[1:], s.project.Settings.Web.HomePage
	switch {
	case name == "":
		return home
	case strings.HasSuffix(name, "/") && home != "":
		return name + path.Base(home)
	}
	return name
}

// isHidden also refuses the spellings under which Windows would serve a page's source.
func isHidden(urlPath string) bool {
	return strings.Contains(strings.TrimPrefix(urlPath, "/.well-known/"), "/.") || strings.HasPrefix(urlPath, "/.well-known/.") ||
		strings.ContainsAny(urlPath, `\:`) || strings.HasSuffix(urlPath, ".") || strings.HasSuffix(urlPath, " ")
}

// servePage authenticates the request only if the page's tags call a function or read data.
func (s *Site) servePage(c *gin.Context, folder fs.FS, name string) error {
	page, err := shtml.Parse(folder, name)
	if err != nil {
		return err
	}
	render := func(v *webauth.Visit, call hooks.Call) error { return s.render(v, call, page) }
	if page.RunsCode {
		s.serveAuthenticated(c, render)
		return nil
	}
	s.receiver.Serve(c, func(x *exchange.Exchange) error { return s.answer(&webauth.Visit{Exchange: x}, render) })
	return nil
}

func (s *Site) render(v *webauth.Visit, call hooks.Call, page *shtml.Page) error {
	v.Response = hooks.Response{Header: v.Response.Header} // Of web authentication's answer, only the headers remain.
	output, err := s.hooks.Render(v.Exchange.Request.Context(), call, page)
	if err != nil {
		return err
	}
	v.Response.Body = []byte(output)
	v.Response.Header.Del("Content-Type")
	v.Exchange.Header("Content-Type", "text/html; charset=utf-8")
	return nil
}
