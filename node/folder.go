package node

import (
	"log/slog"
	"runtime"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

// folder is a project folder, loaded and compiled.
type folder struct {
	*project.Project
	engine   *hooks.Engine
	hasher   *password.Hasher
	warnings []textfile.Problem
}

// Check validates a project folder as a start would.
func Check(dir string) (warnings []textfile.Problem, err error) {
	f, err := loadFolder(dir, slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, err
	}
	return f.warnings, nil
}

func loadFolder(dir string, logger *slog.Logger) (*folder, error) {
	p, err := project.Load(dir)
	if err != nil {
		return nil, err
	}
	// One core stays free of bcrypt, for Raft and for those who are signed in.
	f := &folder{Project: p, hasher: password.NewHasher(max(1, runtime.GOMAXPROCS(0)-1))}
	f.engine, err = hooks.Load(project.HooksFile, p.Hooks, hooks.Options{Timeout: p.Settings.Limits.HookTimeout, Hasher: f.hasher, Logger: logger})
	if err != nil {
		return nil, err
	}
	f.warnings = slices.Concat(p.Warnings, f.engine.Warnings(), p.Roles.Dangling(f.has))
	return f, nil
}

// has reports whether a rule of roles.json is about something in the project.
func (f *folder) has(kind roles.Kind, r roles.Resource) bool {
	return kind == roles.Method && strings.EqualFold(r.Class, "ds") &&
		slices.ContainsFunc(f.engine.ExposedNames(), func(name string) bool { return strings.EqualFold(name, r.Member) })
}
