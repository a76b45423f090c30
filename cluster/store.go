package cluster

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"github.com/prometheus/client_golang/prometheus"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// dataFormat is the version of the data directory's layout.
const dataFormat = "1"

const databaseFile = "raft.db"

// A node's identity is kept in the same file as its log and votes, so that it
// cannot lose those and still come back under its old id.
const (
	keyFormat   = "seatgate/format"
	keyNode     = "seatgate/node"
	keyCluster  = "seatgate/cluster"
	keyEnrolled = "seatgate/enrolled"
	keyFormer   = "seatgate/former"
)

// database holds the log, the votes and the node's identity.
type database interface {
	raft.LogStore
	raft.StableStore
	io.Closer
}

// Store is a node's data directory, locked against other processes.
type Store struct {
	dir       string
	db        database
	snapshots raft.SnapshotStore
	// id is the node's name, a slash and a random part.
	id      raft.ServerID
	cluster atomic.Value // string
	// enrolled is set once the node has been a member, with a vote or not.
	enrolled bool
	// former has the clusters that this node was recovered from.
	former []string
}

// OpenStore opens or creates a data directory. One that is in use, or of an
// unknown format, is refused.
func OpenStore(dir string) (*Store, error) {
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.Chmod(dir, 0o700)); err != nil {
		return nil, fmt.Errorf("data directory: %w", err)
	}
	snapshots, err := raft.NewFileSnapshotStore(dir, 2, io.Discard)
	if err != nil {
		return nil, fmt.Errorf("data directory %s: %w", dir, err)
	}
	path := filepath.Join(dir, databaseFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if found, _ := snapshots.List(); len(found) > 0 {
			return nil, fmt.Errorf("data directory %s has snapshots but no raft.db: put that back, or empty the directory to join afresh", dir)
		}
	}
	db, err := raftboltdb.New(raftboltdb.Options{
		Path: path, MsgpackUseNewTimeFormat: true,
		BoltOptions: &bbolt.Options{Timeout: 200 * time.Millisecond, NoFreelistSync: true, FreelistType: bbolt.FreelistMapType},
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("data directory %s is in use by another process", dir)
	}
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", path, err)
	}
	s := &Store{dir: dir, db: db, snapshots: snapshots}
	if err := s.load(); err != nil {
		return nil, errors.Join(fmt.Errorf("data directory %s: %w", dir, err), db.Close())
	}
	return s, nil
}

// Close releases the directory.
func (s *Store) Close() error { return s.db.Close() }

func (s *Store) load() error {
	var failure error
	get := func(key string) string {
		value, err := s.db.Get([]byte(key))
		if !errors.Is(err, raftboltdb.ErrKeyNotFound) {
			failure = errors.Join(failure, err)
		}
		return string(value)
	}
	format := get(keyFormat)
	s.id, s.enrolled = raft.ServerID(get(keyNode)), get(keyEnrolled) == "yes"
	s.former = strings.Fields(get(keyFormer))
	s.cluster.Store(get(keyCluster))
	switch {
	case failure != nil:
		return failure
	case format == "":
		return s.set(keyFormat, dataFormat)
	case format != dataFormat:
		return fmt.Errorf("it has format %s and this Seatgate reads format %s: upgrade it", format, dataFormat)
	}
	return nil
}

func (s *Store) set(key, value string) error { return s.db.Set([]byte(key), []byte(value)) }

func (s *Store) setEnrolled(enrolled bool) error {
	if enrolled == s.enrolled {
		return nil
	}
	value := "no"
	if enrolled {
		value = "yes"
	}
	err := s.set(keyEnrolled, value)
	if err == nil {
		s.enrolled = enrolled
	}
	return err
}

// identify gives an empty node its id, and holds any other to its name.
func (s *Store) identify(name string) error {
	if nameOf(s.id) == name {
		return nil
	}
	if s.clusterID() != "" {
		return fmt.Errorf("data directory %s belongs to node %q, not %q: pass that as --name", s.dir, nameOf(s.id), name)
	}
	s.id = raft.ServerID(name + "/" + rand.Text()[:12])
	return s.set(keyNode, string(s.id))
}

func nameOf(id raft.ServerID) string {
	return string(id)[:max(0, strings.LastIndexByte(string(id), '/'))]
}

func (s *Store) clusterID() string { return s.cluster.Load().(string) }

// found writes a new cluster's first log entry. Until enter has returned the
// node still counts as empty, so a crash in between does no harm.
func (s *Store) found(members raft.Configuration) error {
	first := &raft.Log{Index: 1, Term: 1, Type: raft.LogConfiguration, Data: raft.EncodeConfiguration(members)}
	if err := errors.Join(s.db.SetUint64([]byte("CurrentTerm"), 1), s.db.StoreLog(first)); err != nil {
		return err
	}
	return s.enter(rand.Text())
}

// adopt makes an empty node part of a cluster that another node founded.
func (s *Store) adopt(cluster string) error {
	if err := s.db.DeleteRange(1, 1); err != nil { // what an interrupted found may have left
		return err
	}
	return s.enter(cluster)
}

func (s *Store) enter(cluster string) error {
	err := s.set(keyCluster, cluster)
	if err == nil {
		s.cluster.Store(cluster)
	}
	return err
}

// hungDisk is how long one write may take before the node gives up.
const hungDisk = 15 * time.Second

// watchedStore stops the node when its disk fails or hangs. Raft would not:
// heartbeats never touch the disk, so such a leader would lead on and commit nothing.
type watchedStore struct {
	database
	fsyncs prometheus.Histogram
	fail   func(error)
}

func (w *watchedStore) StoreLogs(logs []*raft.Log) error {
	defer prometheus.NewTimer(w.fsyncs).ObserveDuration()
	return w.watch(func() error { return w.database.StoreLogs(logs) })
}

func (w *watchedStore) DeleteRange(from, to uint64) error {
	return w.watch(func() error { return w.database.DeleteRange(from, to) })
}

func (w *watchedStore) watch(write func() error) error {
	// The second timer keeps a process that was merely suspended from blaming its disk.
	var finished atomic.Bool
	watchdog := time.AfterFunc(hungDisk, func() {
		time.Sleep(hungDisk / 5)
		if !finished.Load() {
			w.fail(fmt.Errorf("the disk has not finished a write in %s", hungDisk))
		}
	})
	err := write()
	finished.Store(true)
	watchdog.Stop()
	if err != nil {
		w.fail(fmt.Errorf("writing the log: %w", err))
	}
	return err
}
