package datastore

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"github.com/seatgate/seatgate/internal/project"
)

const (
	onDisk   = "mode=rw"
	inMemory = "vfs=memdb&_pragma=temp_store(memory)"
)

// errOnlyOnNode is why a rehearsal has no database to look at.
var errOnlyOnNode = errors.New("the file is in the node's data directory, and there is no datastore.schema")

func connectSQLite(path, storage string) (*sql.DB, error) {
	name := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	return sql.Open("sqlite", name.String()+"?"+storage+"&_txlock=immediate&_pragma=busy_timeout(5000)&_pragma=foreign_keys(1)")
}

func (s *Store) openInProject(ctx context.Context, path string) error {
	if !filepath.IsAbs(path) {
		path = filepath.Join(s.config.Project.Dir, path)
	}
	return s.openSQLite(ctx, path)
}

func (s *Store) openInData(ctx context.Context, name string) error {
	if s.config.Rehearsal && s.settings.Schema == "" {
		return errOnlyOnNode
	}
	if s.config.Rehearsal {
		return s.rehearseSQLite(ctx)
	}
	folder, err := filepath.Abs(filepath.Join(s.config.Data, project.DatastoreFolder))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return fmt.Errorf("datastore.url: %w", err)
	}
	return s.openSQLite(ctx, filepath.Join(folder, name))
}

func (s *Store) openSQLite(ctx context.Context, path string) error {
	_, err := os.Stat(path)
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		// Whatever else is wrong shows when the tables are read.
	case s.settings.Schema == "":
		return fmt.Errorf("datastore.url: there is no file %s, and no datastore.schema to make it from", path)
	case s.config.Rehearsal:
		s.warnIfUnwritable(path)
		return s.rehearseSQLite(ctx)
	default:
		if err := s.createSQLite(ctx, path); err != nil {
			return err
		}
	}
	s.file = &sqliteFile{path: path}
	s.dialect = sqliteDialect
	s.db, err = connectSQLite(path, onDisk)
	return err
}

// rehearseSQLite runs the schema in a database that lasts as long as its connections.
func (s *Store) rehearseSQLite(ctx context.Context) error {
	db, err := connectSQLite(rand.Text(), inMemory)
	if err != nil {
		return err
	}
	if err := s.runSchema(ctx, db); err != nil {
		return errors.Join(err, db.Close())
	}
	s.dialect = sqliteDialect
	s.db = db
	return nil
}

// warnIfUnwritable only warns, since the node may run as another user or on another machine.
func (s *Store) warnIfUnwritable(path string) {
	draft, err := s.newDraft(path)
	if err == nil {
		err = os.Remove(draft)
	}
	if err != nil {
		s.warn(err.Error())
	}
}

// createSQLite builds the file aside, so that no node opens a half-made one. Of
// nodes that start together on one folder, the first to finish wins.
func (s *Store) createSQLite(ctx context.Context, path string) error {
	draft, err := s.newDraft(path)
	if err != nil {
		return fmt.Errorf("datastore.url: %w", err)
	}
	defer os.Remove(draft)
	db, err := connectSQLite(draft, onDisk)
	if err != nil {
		return err
	}
	err = s.runSchema(ctx, db)
	if err == nil {
		// In WAL mode a slow reader holds up no writer.
		_, err = db.ExecContext(ctx, "PRAGMA journal_mode = WAL")
	}
	err = errors.Join(err, db.Close())
	if err != nil {
		return err
	}
	if err := os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("datastore.url: %w", err)
	}
	return nil
}

// newDraft makes an empty file beside path, and returns its name.
func (s *Store) newDraft(path string) (string, error) {
	draft, err := os.CreateTemp(filepath.Dir(path), ".seatgate-*")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err // The draft's name would only confuse.
	}
	if err != nil {
		return "", fmt.Errorf("%s cannot be made: %w%s", path, err, s.writablePlace(path))
	}
	return draft.Name(), draft.Close()
}

// explainUnreadable says why the tables of a file that exists cannot be read.
func (s *Store) explainUnreadable(cause error) error {
	advice := ""
	if said, ok := errors.AsType[*sqlite.Error](cause); ok {
		// Even a reader of a file in WAL mode makes files beside it.
		if code := said.Code() & 0xff; code == codes.SQLITE_CANTOPEN || code == codes.SQLITE_READONLY {
			advice = s.writablePlace(s.file.path)
		}
	}
	return fmt.Errorf("%s: %w%s", s.file.path, cause, advice)
}

// writablePlace ends a message about a folder that SQLite cannot write to.
func (s *Store) writablePlace(path string) string {
	if strings.HasPrefix(s.settings.URL, project.SQLiteInData) {
		return ""
	}
	return fmt.Sprintf("; SQLite needs a folder that it can write to, and url = %q keeps the file in the node's data directory",
		project.SQLiteInData+filepath.Base(path))
}
