package web

import (
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/httphandlers"
	"github.com/seatgate/seatgate/internal/webfolder"
)

// HasHandler reports whether HTTPHandlers.json takes a clean path. It does so for
// every verb or for none, so that no other verb gets past a handler.
func (s *Site) HasHandler(urlPath string) bool {
	return len(s.project.Handlers) > 0 && len(s.handlersOf(urlPath, s.folder.Find(urlPath))) > 0
}

// HasHandlerForPath is HasHandler for a path that leads to no file.
func (s *Site) HasHandlerForPath(urlPath string) bool { return len(s.handlersOf(urlPath, nil)) > 0 }

// handlersOf returns the entries that cover a path, or the file that it leads to, which may
// be nil. A home page or a link gives a file a second path, and its handler guards both.
func (s *Site) handlersOf(urlPath string, file *webfolder.File) httphandlers.Table {
	table := s.project.Handlers
	if file == nil || len(table) == 0 {
		return table.Covering(urlPath)
	}
	return table.Covering(urlPath, file.Path(), file.LinkedPath())
}

// Handle answers a path for which HasHandler holds. As in 4D, there is no web authentication.
func (s *Site) Handle(c *gin.Context) { s.receiver.Serve(c, s.handle) }

func (s *Site) handle(x *exchange.Exchange) error {
	urlPath := exchange.CleanPath(x.Request.URL.Path)
	entries := s.handlersOf(urlPath, s.folder.Find(urlPath))
	entry, ok := entries.For(x.Request.Method)
	if !ok {
		return x.WrongMethod(strings.Join(entries.Verbs(), ", "), "This address does not take "+x.Request.Method)
	}
	v := &webauth.Visit{Exchange: x}
	if err := s.auth.HideProvidersPassword(v); err != nil {
		return err
	}
	return s.answer(v, func(_ *webauth.Visit, call hooks.Call) error {
		return s.hooks.Handle(x.Request.Context(), call, entry.Handler)
	})
}
