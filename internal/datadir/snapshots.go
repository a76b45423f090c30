package datadir

import (
	"path/filepath"
	"time"

	"github.com/hashicorp/raft"
)

// slowestSync is the least that a working disk saves in a second, in bytes.
const slowestSync = 1 << 20

// Snapshots returns the store for Raft's snapshots. It tells the log of each new one.
func (d *Dir) Snapshots() raft.SnapshotStore {
	return snapshotStore{SnapshotStore: d.snapshots, dir: d}
}

type snapshotStore struct {
	raft.SnapshotStore
	dir *Dir
}

func (s snapshotStore) Create(version raft.SnapshotVersion, index, term uint64, members raft.Configuration, membersIndex uint64, transport raft.Transport) (raft.SnapshotSink, error) {
	defer s.dir.db.expectWithin(hungDisk)()
	sink, err := s.SnapshotStore.Create(version, index, term, members, membersIndex, transport)
	if err != nil {
		return nil, err
	}
	return &snapshotSink{SnapshotSink: sink, dir: s.dir, info: snapshotInfo{end: Position{Term: term, Index: index}}}, nil
}

type snapshotSink struct {
	raft.SnapshotSink
	dir    *Dir
	info   snapshotInfo
	closed bool
}

func (s *snapshotSink) Write(data []byte) (int, error) {
	defer s.dir.db.expectWithin(hungDisk)()
	n, err := s.SnapshotSink.Write(data)
	s.info.bytes += int64(n)
	return n, err
}

// Close is called by the ledger, and again by the library.
func (s *snapshotSink) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	defer s.dir.db.expectWithin(hungDisk + time.Duration(s.info.bytes/slowestSync)*time.Second)()
	if err := s.SnapshotSink.Close(); err != nil {
		return err
	}
	if err := s.dir.syncSnapshot(s.ID()); err != nil {
		return err
	}
	return s.dir.log.follow(s.info)
}

// syncSnapshot saves the names of a snapshot's files. The library saves only their content.
func (d *Dir) syncSnapshot(id string) error {
	return d.disk.SyncDir(filepath.Join(d.path, SnapshotsFolder, id))
}

// latestSnapshot is zero if there is none. It syncs the one it finds, whose
// writer may have been killed just before doing so.
func (d *Dir) latestSnapshot() (snapshotInfo, error) {
	snapshots, err := d.snapshots.List()
	if err != nil || len(snapshots) == 0 {
		return snapshotInfo{}, err
	}
	latest := snapshots[0]
	info := snapshotInfo{end: Position{Term: latest.Term, Index: latest.Index}, bytes: latest.Size}
	return info, d.syncSnapshot(latest.ID)
}
