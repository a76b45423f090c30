package datadir

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/test/rig"
)

func open(t *testing.T, path string) *Dir {
	t.Helper()
	d, err := Open(FileSystem{}, path)
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, d.Close()) })
	return d
}

func reopen(t *testing.T, d *Dir) *Dir {
	t.Helper()
	rig.Check(t, d.Close())
	return open(t, d.Path())
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v, want an error with %q", err, text)
	}
}

func TestADirectoryIsGuarded(t *testing.T) {
	d := open(t, t.TempDir())
	_, err := Open(FileSystem{}, d.Path())
	wantError(t, err, "in use")

	rig.Check(t, d.Identify("n0"))
	rig.Check(t, d.Adopt("a cluster"))
	d = reopen(t, d)
	wantError(t, d.Identify("other"), `belongs to node "n0"`)

	rig.Check(t, d.set(keyFormat, "2"))
	rig.Check(t, d.Close())
	_, err = Open(FileSystem{}, d.Path())
	wantError(t, err, "format 2")
}

func TestAnUnfinishedSnapshotGoesOnceTheDirectoryIsFree(t *testing.T) {
	d := open(t, t.TempDir())
	unfinished := filepath.Join(d.Path(), SnapshotsFolder, "2-10-1.tmp")
	rig.WriteFiles(t, unfinished, map[string]string{"state.bin": "half"})
	_, err := Open(FileSystem{}, d.Path())
	wantError(t, err, "in use")
	_, err = os.Stat(unfinished)
	rig.Check(t, err)

	reopen(t, d)
	if _, err := os.Stat(unfinished); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("it is still there: %v", err)
	}
}

// scriptedDatabase lets a test decide how each write ends.
type scriptedDatabase struct {
	Database
	write func(key string) error
}

func (s scriptedDatabase) StoreLogs([]*raft.Log) error          { return s.write("") }
func (s scriptedDatabase) DeleteRange(_, _ uint64) error        { return s.write("") }
func (s scriptedDatabase) Set(key, _ []byte) error              { return s.write(string(key)) }
func (s scriptedDatabase) SetUint64(key []byte, _ uint64) error { return s.write(string(key)) }

func TestANodeKeepsItsClusterUnlessTheOldIDIsSaved(t *testing.T) {
	d := open(t, t.TempDir())
	rig.Check(t, d.Adopt("old"))
	d.db.Database = scriptedDatabase{d.db.Database, func(key string) error {
		if key == keyFormer {
			return syscall.EIO
		}
		return nil
	}}
	if err := d.Secede(); !errors.Is(err, syscall.EIO) || d.Cluster() != "old" {
		t.Fatalf("error %v, cluster %q", err, d.Cluster())
	}

	d = reopen(t, d)
	rig.Check(t, d.Secede())
	d = reopen(t, d)
	if d.Cluster() == "old" || !slices.Equal(d.Former(), []string{"old"}) {
		t.Fatalf("cluster %q, formerly %q", d.Cluster(), d.Former())
	}
}

func TestEveryWriteIsWatched(t *testing.T) {
	writes := map[string]func(Database) error{
		"StoreLog":    func(db Database) error { return db.StoreLog(&raft.Log{}) },
		"StoreLogs":   func(db Database) error { return db.StoreLogs(nil) },
		"DeleteRange": func(db Database) error { return db.DeleteRange(1, 1) },
		"Set":         func(db Database) error { return db.Set(nil, nil) },
		"SetUint64":   func(db Database) error { return db.SetUint64(nil, 1) },
	}
	for disk, c := range map[string]struct {
		takes time.Duration
		err   error
		fails bool
	}{
		"slow": {hungDisk - time.Second, nil, false},
		"hung": {2 * hungDisk, nil, true},
		"full": {0, syscall.ENOSPC, true},
	} {
		for name, write := range writes {
			synctest.Test(t, func(t *testing.T) {
				db := newWatchedDatabase(scriptedDatabase{write: func(string) error {
					time.Sleep(c.takes)
					return c.err
				}})
				err := write(db)
				if failure := context.Cause(db.health); (failure != nil) != c.fails || !errors.Is(err, c.err) {
					t.Errorf("%s on a %s disk: error %v, failure %v", name, disk, err, failure)
				}
			})
		}
	}
}
