package node

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/shtml"
	"github.com/seatgate/seatgate/internal/textfile"
)

// folder is a project folder, loaded and compiled.
type folder struct {
	*project.Project
	store    *datastore.Store
	engine   *hooks.Engine
	hasher   *password.Hasher
	warnings []textfile.Problem
}

// Check validates a project folder as a start would, and leaves it as it is.
func Check(ctx context.Context, dir string) (warnings []textfile.Problem, err error) {
	p, err := project.Load(dir)
	if err != nil {
		return nil, err
	}
	quiet := slog.New(slog.DiscardHandler)
	f, err := openFolder(ctx, datastore.Config{Project: p, Rehearsal: true, Logger: quiet}, hooks.Options{Logger: quiet})
	if err != nil {
		return nil, err
	}
	return f.warnings, f.store.Close()
}

func openFolder(ctx context.Context, data datastore.Config, options hooks.Options) (f *folder, err error) {
	p := data.Project
	// One core stays free of bcrypt, for Raft and for those who are signed in.
	f = &folder{Project: p, hasher: password.NewHasher(max(1, runtime.GOMAXPROCS(0)-1))}
	if f.store, err = datastore.Open(ctx, data); err != nil {
		return nil, err
	}
	options.Timeout, options.Hasher, options.Store = p.Settings.Limits.HookTimeout, f.hasher, f.store
	if f.engine, err = hooks.Load(project.HooksFile, p.Hooks, options); err == nil {
		err = f.checkTemplates()
	}
	if err != nil {
		return nil, errors.Join(err, f.store.Close())
	}
	f.warnings = slices.Concat(p.Warnings, f.engine.Warnings(), p.Roles.Dangling(f.has), f.oddities(), f.store.Warnings())
	return f, nil
}

func (f *folder) checkTemplates() error {
	if len(f.Templates) == 0 {
		return nil
	}
	root, err := os.OpenRoot(f.Web)
	if err != nil {
		return err
	}
	defer root.Close()
	for _, name := range f.Templates {
		page, err := shtml.Parse(root.FS(), name)
		if err == nil {
			err = f.engine.CheckPage(page)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// has reports whether a rule of roles.json is about something in the project.
func (f *folder) has(kind roles.Kind, r roles.Resource) bool {
	if kind == roles.Dataclass || kind == roles.Attribute {
		return f.store.Has(r)
	}
	return kind == roles.Method && strings.EqualFold(r.Class, "ds") &&
		slices.ContainsFunc(f.engine.Functions(), func(name string) bool { return strings.EqualFold(name, r.Member) })
}

// oddities are the warnings that take more than one file to see.
func (f *folder) oddities() (warnings []textfile.Problem) {
	warnIf := func(odd bool, file, cause string) {
		if odd {
			warnings = append(warnings, textfile.Problem{File: file, Cause: cause})
		}
	}
	web, asked := f.Settings.Web, f.engine.Has(hooks.OnWebAuthentication)
	warnIf(web.Auth != project.Custom && !asked && !web.UseDirectory, project.HooksFile,
		"there is no onWebAuthentication and web.use_directory is off, so web authentication refuses everybody")
	warnIf(f.engine.Has(hooks.OnRESTAuthentication) && f.Roles.ForceLogin(), project.HooksFile, "onRESTAuthentication is never called under force login")
	warnIf(f.engine.Has(hooks.OnRESTAuthentication) && f.Settings.REST.Group != "", project.HooksFile, "onRESTAuthentication decides, so rest.group is ignored")
	for _, hook := range []string{hooks.OnRESTAuthentication, hooks.OnWebAuthentication, hooks.OnWebConnection} {
		warnIf(f.Roles.Forbids(nil, roles.Execute, roles.Resource{Class: "ds", Member: hook}), project.RolesFile, hook+" runs for everybody, whatever its execute list says")
	}
	return warnings
}

// testMode reports whether web authentication accepts everybody.
func (f *folder) testMode() bool {
	return f.Settings.Web.Auth == project.Custom && !f.engine.Has(hooks.OnWebAuthentication)
}
