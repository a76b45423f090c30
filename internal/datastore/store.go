// Package datastore shows an SQL database as 4D does its own: tables are
// dataclasses, rows are entities and foreign keys are relations.
//
// Everything goes through a [View], which applies roles.json. Names in SQL come
// from the database's own catalog, and every value is a bound parameter.
package datastore

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	// A large page keeps its connection while its relations need a second one,
	// so only half of the connections may be kept.
	maxConnections = 16
	maxCursors     = maxConnections / 2

	connectTimeout   = 3 * time.Second
	statementTimeout = 15 * time.Second
	// schemaAge is how long it may take to notice a changed table.
	schemaAge = 5 * time.Second
)

// Config is what a Store works with.
type Config struct {
	Project *project.Project
	// StampKey keeps a stamp from telling anything about the attributes it covers.
	StampKey []byte
	// Data is the node's data directory. A rehearsal has none.
	Data string
	// Rehearsal leaves a missing SQLite file missing, and tries its schema in memory.
	Rehearsal bool
	Logger    *slog.Logger
}

// Peers tells a Store about the other nodes, which matters for an SQLite file.
type Peers interface {
	// Alone reports whether this is a cluster of one.
	Alone() bool
	// SameDatastore reports whether this node's Fingerprint is that of most nodes.
	SameDatastore(context.Context) bool
}

// Store is an open datastore. It is safe for concurrent use.
type Store struct {
	// Peers is nil until the node has started.
	Peers Peers

	config   Config
	settings project.Datastore
	roles    *roles.Policy
	db       *sql.DB
	dialect  dialect
	file     *sqliteFile // nil for PostgreSQL, and for a rehearsal in memory
	cursors  chan struct{}
	warnings []textfile.Problem

	schema     atomic.Pointer[schema]
	refreshing atomic.Bool
}

// Open returns a Store without dataclasses for a project that has no datastore.
// A database that is down is no error: the Store keeps trying.
func Open(ctx context.Context, config Config) (*Store, error) {
	p := config.Project
	s := &Store{config: config, settings: p.Settings.Datastore, roles: p.Roles, cursors: make(chan struct{}, maxCursors)}
	if s.settings.URL == "" {
		s.schema.Store(&schema{})
		return s, nil
	}
	err := s.connect(ctx)
	if errors.Is(err, errOnlyOnNode) {
		s.warnUnchecked(err)
		return s, nil
	}
	if err != nil {
		return nil, err
	}
	s.db.SetMaxOpenConns(maxConnections)
	s.db.SetMaxIdleConns(maxConnections)
	_, err = s.loadSchema(ctx)
	if err == nil {
		return s, nil
	}
	if problem, ok := errors.AsType[textfile.Problem](err); ok {
		return nil, errors.Join(problem, s.Close())
	}
	if s.file != nil {
		return nil, errors.Join(s.explainUnreadable(errors.Unwrap(err)), s.Close())
	}
	s.warnUnchecked(errors.Unwrap(err))
	return s, nil
}

func (s *Store) connect(ctx context.Context) error {
	if path, ok := strings.CutPrefix(s.settings.URL, project.SQLiteInProject); ok {
		return s.openInProject(ctx, path)
	}
	if name, ok := strings.CutPrefix(s.settings.URL, project.SQLiteInData); ok {
		return s.openInData(ctx, name)
	}
	return s.openPostgres()
}

func (s *Store) warn(cause string) {
	s.warnings = append(s.warnings, textfile.Problem{File: "datastore", Cause: cause})
}

func (s *Store) warnUnchecked(cause error) {
	s.warn("its tables could not be checked: " + cause.Error())
}

// Warnings returns what Open noticed, and did not stop for.
func (s *Store) Warnings() []textfile.Problem { return s.warnings }

// KeepNoIdleConnections is for a Store that has been replaced, but still has requests under way.
func (s *Store) KeepNoIdleConnections() {
	if s.db != nil {
		s.db.SetMaxIdleConns(0)
	}
}

// Close releases the database.
func (s *Store) Close() error {
	if s.db == nil {
		return nil
	}
	return s.db.Close()
}

// currentSchema answers from memory once it has read the database's catalog, and
// reads that again in the background from time to time.
func (s *Store) currentSchema(ctx context.Context) (*schema, error) {
	known := s.schema.Load()
	if known == nil {
		return s.loadSchema(ctx)
	}
	if s.db != nil && time.Since(known.read) > schemaAge && s.refreshing.CompareAndSwap(false, true) {
		go func() {
			defer s.refreshing.Store(false)
			_, err := s.loadSchema(context.WithoutCancel(ctx))
			if _, misfit := errors.AsType[textfile.Problem](err); misfit {
				s.schema.Store(nil) // a hidden column may be going by another name
			}
		}()
	}
	return known, nil
}

func (s *Store) loadSchema(ctx context.Context) (*schema, error) {
	if s.db == nil {
		return nil, unavailable(errOnlyOnNode)
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	fresh, err := s.readSchema(ctx)
	if err == nil {
		err = fresh.configure(s.settings)
	}
	if err == nil && s.is4D() {
		err = s.adapt4D(ctx, fresh)
	}
	if err != nil {
		return nil, unavailable(err)
	}
	s.schema.Store(fresh)
	return fresh, nil
}

// Has reports, ignoring case, whether there is such a dataclass, attribute or
// relation. Of a database that it has never reached, it believes anything.
func (s *Store) Has(r roles.Resource) bool {
	known := s.schema.Load()
	if known == nil {
		return true
	}
	c := known.class(r.Class)
	return c != nil && (r.Member == "" || c.taken(r.Member))
}

// check refuses what an unreplicated file cannot do in a cluster.
func (s *Store) check(ctx context.Context, writing bool) error {
	switch {
	case s.file == nil || s.Peers == nil || s.Peers.Alone():
	case !s.Peers.SameDatastore(ctx):
		return &Error{Kind: Unavailable, Message: "This node's SQLite file is not the same as the other nodes'"}
	case writing && !s.settings.Shared:
		return &Error{Kind: ReadOnly, Message: "An SQLite datastore is read-only in a cluster of several nodes, unless datastore.shared is set"}
	}
	return nil
}
