package datadir

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"

	"github.com/seatgate/seatgate/internal/durable"
)

// What a data directory holds for Raft.
const (
	DatabaseFile    = "raft.db"
	SnapshotsFolder = "snapshots"
)

const keptSnapshots = 2

// Database holds the log, the votes and the node's identity.
type Database interface {
	raft.LogStore
	raft.StableStore
	io.Closer
}

// Disk is where a data directory lives: on the [FileSystem], or in a simulation.
type Disk interface {
	// Open opens or creates the database and the snapshots in dir.
	Open(dir string, options raftboltdb.Options) (Database, raft.SnapshotStore, error)
	// SyncDir makes the names in a folder survive a power loss.
	SyncDir(dir string) error
}

// FileSystem is the machine's own Disk.
type FileSystem struct{}

// SyncDir implements Disk.
func (FileSystem) SyncDir(dir string) error { return durable.Sync(dir) }

// Open implements Disk.
func (FileSystem) Open(dir string, options raftboltdb.Options) (Database, raft.SnapshotStore, error) {
	if err := durable.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, err
	}
	if err := os.Chmod(dir, 0o700); err != nil {
		return nil, nil, err
	}
	snapshots, err := raft.NewFileSnapshotStore(dir, keptSnapshots, io.Discard)
	if err != nil {
		return nil, nil, err
	}
	options.Path = filepath.Join(dir, DatabaseFile)
	if err := refuseLostDatabase(options.Path, snapshots); err != nil {
		return nil, nil, err
	}
	db, err := raftboltdb.New(options)
	if err != nil {
		return nil, nil, err
	}
	// The database is the lock, so from here on no other process is writing a snapshot.
	if err := removeUnfinishedSnapshots(filepath.Join(dir, SnapshotsFolder)); err != nil {
		return nil, nil, errors.Join(err, db.Close())
	}
	return db, snapshots, nil
}

func refuseLostDatabase(path string, snapshots raft.SnapshotStore) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	found, err := snapshots.List()
	if len(found) > 0 {
		return errors.New("it has snapshots but no raft.db: put that back, or empty the directory to join afresh")
	}
	return err
}

func removeUnfinishedSnapshots(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), ".tmp") {
			continue
		}
		if err := os.RemoveAll(filepath.Join(folder, entry.Name())); err != nil {
			return err
		}
	}
	return nil
}
