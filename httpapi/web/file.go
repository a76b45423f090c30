package web

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/shtml"
	"github.com/seatgate/seatgate/internal/webfolder"
)

// HasFile reports whether web/ has something for a clean path.
func (s *Site) HasFile(urlPath string) bool { return s.folder.Find(urlPath) != nil }

// File answers a path for which HasFile holds.
func (s *Site) File(c *gin.Context) {
	if err := s.serveFile(c); err != nil {
		s.receiver.Receive(c).Fail(err)
	}
}

func (s *Site) serveFile(c *gin.Context) error {
	urlPath := exchange.CleanPath(c.Request.URL.Path)
	file := s.folder.Find(urlPath)
	// A deployment may have changed the folder since the request was routed.
	if file == nil || len(s.handlersOf(urlPath, file)) > 0 {
		return exchange.ErrNotFound
	}
	if file.IsPage() {
		return s.servePage(c, file)
	}
	return s.serveStatic(c, file)
}

// serveStatic needs no session, and so no quorum.
func (s *Site) serveStatic(c *gin.Context, file *webfolder.File) error {
	if c.Request.Method != http.MethodGet && c.Request.Method != http.MethodHead {
		return s.receiver.Receive(c).WrongMethod("GET, HEAD", "A file is fetched with GET")
	}
	s.receiver.IgnoreBody(c)
	if c.IsAborted() {
		return nil
	}
	c.Header("Cache-Control", "no-cache")
	c.Header("X-Content-Type-Options", "nosniff")
	return file.Send(c.Writer, c.Request, http.StatusOK)
}

// servePage authenticates the request only if the page's tags call a function or read data.
func (s *Site) servePage(c *gin.Context, file *webfolder.File) error {
	page, err := file.Parse()
	if err != nil {
		return err
	}
	render := func(v *webauth.Visit, call hooks.Call) error {
		v.Response = hooks.Response{Header: v.Response.Header} // Of web authentication's answer, only the headers remain.
		return s.render(v, call, page)
	}
	if page.RunsCode {
		s.serveAuthenticated(c, render)
		return nil
	}
	s.receiver.Serve(c, func(x *exchange.Exchange) error { return s.answer(&webauth.Visit{Exchange: x}, render) })
	return nil
}

// renderSentPage puts its output in place of a page that was given to Response.sendFile.
func (s *Site) renderSentPage(v *webauth.Visit, call hooks.Call) error {
	file := v.Response.File
	if file == nil || !file.IsPage() {
		return nil
	}
	page, err := file.Parse()
	if err != nil {
		return err
	}
	v.Response.File = nil
	return s.render(v, call, page)
}

func (s *Site) render(v *webauth.Visit, call hooks.Call, page *shtml.Page) error {
	output, err := s.hooks.Render(v.Exchange.Request.Context(), call, page)
	if err != nil {
		return err
	}
	v.Response.Body = []byte(output)
	v.Response.Header.Del("Content-Type")
	v.Exchange.Header("Content-Type", "text/html; charset=utf-8")
	return nil
}
