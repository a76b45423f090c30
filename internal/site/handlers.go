package site

import (
	"fmt"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

// hasHandler reports whether a rule of roles.json is about an HTTP handler, or about its class.
func (s *Site) hasHandler(kind roles.Kind, r roles.Resource) bool {
	return slices.ContainsFunc(s.Hooks.Handlers(), func(handler roles.Resource) bool {
		if kind == roles.Singleton {
			return strings.EqualFold(handler.Class, r.Class)
		}
		return kind == roles.SingletonMethod && strings.EqualFold(handler.String(), r.String())
	})
}

// handlerWarnings says where HTTPHandlers.json and hooks.js do not fit each other.
func (s *Site) handlerWarnings() (warnings []textfile.Problem) {
	declared := s.Hooks.Handlers()
	if len(declared) > 0 && len(s.Project.Handlers) == 0 {
		cause := "httpHandlers is never called and guards nothing, since no " + project.HandlersFile + " lists a handler"
		return []textfile.Problem{{File: project.HooksFile, Cause: cause}}
	}
	for _, entry := range s.Project.Handlers {
		if !slices.Contains(declared, entry.Handler) {
			cause := fmt.Sprintf("%s has no plain function httpHandlers.%s, so these URLs answer 500", project.HooksFile, entry.Handler)
			warnings = append(warnings, textfile.Problem{File: project.HandlersFile, Line: entry.Line, Cause: cause})
		}
	}
	return warnings
}
