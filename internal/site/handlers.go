package site

import (
	"fmt"
	"slices"

	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/textfile"
)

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
