package datastore

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"os"
	"sync"
)

// sqliteFile is what the nodes must agree on, since nothing replicates it.
type sqliteFile struct {
	path string

	mu     sync.Mutex
	latest *reading
}

// reading is one pass over the file's contents.
type reading struct {
	version string
	done    chan struct{}
	sum     string
}

// Fingerprint is equal on nodes that share one SQLite file or, without
// datastore.shared, that have equal copies. It is empty for any other datastore,
// and known is false if ctx ends first.
func (s *Store) Fingerprint(ctx context.Context) (fingerprint string, known bool) {
	switch {
	case s.file == nil:
		return "", true
	case s.settings.Shared:
		return fmt.Sprintf("%.6x", sha256.Sum256([]byte(fileIdentity(s.file.path)))), true
	}
	r := s.currentReading()
	select {
	case <-r.done:
		return r.sum, r.sum != ""
	case <-ctx.Done():
		return "", false
	}
}

func (s *Store) currentReading() *reading {
	f, version := s.file, ""
	for _, name := range []string{f.path, f.path + "-wal"} {
		if info, err := os.Stat(name); err == nil && info.Size() > 0 {
			version += fmt.Sprint(info.Size(), info.ModTime().UnixNano(), ";")
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.latest != nil {
		select {
		case <-f.latest.done:
			if f.latest.version == version && f.latest.sum != "" {
				return f.latest
			}
		default:
			return f.latest
		}
	}
	r := &reading{version: version, done: make(chan struct{})}
	f.latest = r
	go func() {
		defer close(r.done)
		var err error
		if r.sum, err = s.sumContents(context.Background()); err != nil {
			s.config.Logger.Warn("the SQLite file cannot be compared with the other nodes'", "error", err)
		}
	}()
	return r
}

// sumContents goes through SQL: closing a second handle on the file would drop SQLite's locks.
func (s *Store) sumContents(ctx context.Context) (string, error) {
	known, err := s.loadSchema(ctx)
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	for _, c := range known.classes {
		row := raw("")
		for _, a := range c.attributes {
			fmt.Fprintf(sum, "%q", c.column(a))
			row = compose("%squote(%s) || ',' || ", row, raw(c.column(a)))
		}
		err := s.scan(ctx, compose("SELECT %s ';' FROM %s ORDER BY %s", row, c.sql(), raw(c.column(c.key))).text, func(rows *sql.Rows) error {
			var line sql.RawBytes
			err := rows.Scan(&line)
			sum.Write(line)
			return err
		})
		if err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("%.6x", sum.Sum(nil)), nil
}
