// Package site is one project folder, loaded and compiled. A Site never changes:
// a reload opens a new one, and the old one is closed after its last request.
package site

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity/ldap"
	"github.com/seatgate/seatgate/internal/identity/oidc"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/shtml"
	"github.com/seatgate/seatgate/internal/textfile"
	"github.com/seatgate/seatgate/internal/webfolder"
)

// Config is what a site needs of the process that serves it.
type Config struct {
	// Node and Data are the node's name and its data directory.
	Node, Data string
	// StampKey is the datastore's.
	StampKey []byte
	Hasher   *password.Hasher
	// TimeHook is told how long each call of a hook took.
	TimeHook func(hook string, took time.Duration)
	Logger   *slog.Logger
}

// Site is safe for concurrent use.
type Site struct {
	Project *project.Project
	Hooks   *hooks.Engine
	Store   *datastore.Store
	Web     *webfolder.Folder
	// LDAP is nil if the project has none.
	LDAP *ldap.Provider
	// OIDC is nil unless the project has that provider.
	OIDC *oidc.Provider

	// pagesRunCode is set if any .shtml page calls a function or reads data.
	pagesRunCode bool
	providers    []provider
}

// Open compiles a project's hooks and opens its datastore.
func Open(ctx context.Context, p *project.Project, config Config) (*Site, error) {
	store, err := datastore.Open(ctx, datastore.Config{Project: p, Data: config.Data, StampKey: config.StampKey, Logger: config.Logger})
	if err != nil {
		return nil, err
	}
	return compile(p, store, config)
}

// Check validates a project folder as Open would, and leaves it as it is.
func Check(ctx context.Context, dir string) (warnings []textfile.Problem, err error) {
	s, err := Rehearse(ctx, dir)
	if err != nil {
		return nil, err
	}
	warnings = s.Warnings()
	return warnings, s.Close()
}

// Rehearse opens a project folder to be looked at and not served, and leaves it as it is.
func Rehearse(ctx context.Context, dir string) (*Site, error) {
	p, err := project.Load(dir)
	if err != nil {
		return nil, err
	}
	quiet := slog.New(slog.DiscardHandler)
	store, err := datastore.Open(ctx, datastore.Config{Project: p, Rehearsal: true, Logger: quiet})
	if err != nil {
		return nil, err
	}
	return compile(p, store, Config{Hasher: password.NewHasher(1), Logger: quiet})
}

// compile closes the store if it fails.
func compile(p *project.Project, store *datastore.Store, config Config) (*Site, error) {
	web := webfolder.New(p.Web, p.Settings.Web.HomePage)
	s := &Site{Project: p, Store: store, Web: web}
	forValidateLDAP := s.buildLDAP(config)
	engine, err := hooks.Load(project.HooksFile, p.Hooks, hooks.Options{
		Timeout: p.Settings.Limits.HookTimeout,
		Hasher:  config.Hasher,
		Store:   store,
		Roles:   p.Roles,
		Web:     web,
		LDAP:    forValidateLDAP,
		Env:     p.Settings.Hooks.Env,
		Node:    config.Node,
		Time:    config.TimeHook,
		Logger:  config.Logger,
	})
	s.Hooks = engine
	if err == nil {
		err = s.checkTemplates()
	}
	if err == nil {
		err = engine.CheckDataClasses()
	}
	if err == nil {
		err = s.buildProviders()
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return s, nil
}

func (s *Site) checkTemplates() error {
	p := s.Project
	if len(p.Templates) == 0 {
		return nil
	}
	root, err := os.OpenRoot(p.Web)
	if err != nil {
		return err
	}
	defer root.Close()
	for _, name := range p.Templates {
		page, err := shtml.Parse(root.FS(), name)
		if err != nil {
			return err
		}
		if err := s.Hooks.CheckPage(page); err != nil {
			return err
		}
		s.pagesRunCode = s.pagesRunCode || page.RunsCode
	}
	return nil
}

// Close releases the datastore.
func (s *Site) Close() error { return s.Store.Close() }
