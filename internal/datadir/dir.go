// Package datadir is a node's data directory: its identity, and the log, the
// votes and the snapshots that Raft keeps. Whatever a method has written
// survives a power loss by the time it returns.
package datadir

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// cachedEntries spares the leader from reading a new entry back for each follower.
const cachedEntries = 512

// Dir is an open data directory, locked against other processes.
type Dir struct {
	path      string
	disk      Disk
	db        *watchedDatabase
	log       *Log
	snapshots raft.SnapshotStore

	id       raft.ServerID
	cluster  atomic.Pointer[string]
	enrolled bool
	former   []string
}

// Open opens or creates a data directory. One that is in use, or of an unknown
// format, is refused.
func Open(disk Disk, path string) (*Dir, error) {
	db, snapshots, err := disk.Open(path, raftboltdb.Options{
		MsgpackUseNewTimeFormat: true,
		BoltOptions:             &bbolt.Options{Timeout: 200 * time.Millisecond, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType},
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("data directory %s is in use by another process", path)
	}
	if err != nil {
		return nil, fmt.Errorf("data directory %s: %w", path, err)
	}
	d := &Dir{path: path, disk: disk, db: newWatchedDatabase(db), snapshots: snapshots}
	if err := d.load(); err != nil {
		return nil, errors.Join(fmt.Errorf("data directory %s: %w", path, err), db.Close())
	}
	return d, nil
}

func (d *Dir) load() error {
	// The database may have just been created, by this start or by one that was killed.
	if err := d.disk.SyncDir(d.path); err != nil {
		return err
	}
	if err := d.loadIdentity(); err != nil {
		return err
	}
	latest, err := d.latestSnapshot()
	if err != nil {
		return err
	}
	cached, err := raft.NewLogCache(cachedEntries, d.db)
	if err != nil {
		return err
	}
	d.log, err = openLog(cached, latest)
	return err
}

// Path returns the directory as it was given to Open.
func (d *Dir) Path() string { return d.path }

// Log returns the Raft log.
func (d *Dir) Log() *Log { return d.log }

// Close releases the directory.
func (d *Dir) Close() error { return d.db.Close() }
