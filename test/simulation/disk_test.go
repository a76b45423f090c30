package simulation

import (
	"cmp"
	"encoding/binary"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"

	"github.com/seatgate/seatgate/internal/datadir"
)

const dataPath = "data"

// database is the content of raft.db.
type database struct {
	log    []*raft.Log // in order of index
	values map[string][]byte
}

func (db database) clone() database {
	values := map[string][]byte{}
	maps.Copy(values, db.values)
	return database{log: slices.Clone(db.log), values: values}
}

func (db database) find(index uint64) (int, bool) {
	return slices.BinarySearchFunc(db.log, index, func(entry *raft.Log, index uint64) int { return cmp.Compare(entry.Index, index) })
}

// transaction changes a database. A power loss keeps all of one, or nothing.
type transaction func(*database)

// storage is what a host's disk holds, and what of that would survive a power loss.
type storage struct {
	visible, durable database
	// unsynced leads from durable to visible.
	unsynced []transaction
	// named is set once the folder that holds the database has been synced.
	named     bool
	snapshots []storedSnapshot // latest first
}

func emptyStorage() storage { return storage{}.clone() }

func (s storage) clone() storage {
	return storage{s.visible.clone(), s.durable.clone(), slices.Clone(s.unsynced), s.named, slices.Clone(s.snapshots)}
}

// afterPowerLoss keeps what was synced, and by luck the first few writes that were not.
func (s storage) afterPowerLoss(random *rand.Rand) storage {
	if !s.named {
		return emptyStorage()
	}
	kept := s.clone()
	for _, write := range s.unsynced[:random.IntN(len(s.unsynced)+1)] {
		write(&kept.durable)
	}
	kept.visible, kept.unsynced = kept.durable.clone(), nil
	kept.snapshots = slices.DeleteFunc(kept.snapshots, func(snapshot storedSnapshot) bool { return !snapshot.named })
	return kept
}

// disk is a host's storage in the hands of one process. The next process gets a
// copy, so what a dead one does while it winds down is lost.
type disk struct {
	process *process
	// writing is bbolt's one writer at a time.
	writing chan struct{}
	noSync  bool

	mu sync.Mutex
	storage
}

func (d *disk) Open(_ string, options raftboltdb.Options) (datadir.Database, raft.SnapshotStore, error) {
	d.noSync = options.NoSync || options.BoltOptions.NoSync
	return d, snapshotStore{d}, nil
}

func (d *disk) SyncDir(dir string) error {
	d.awaitSync()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.named = d.named || dir == dataPath
	for i, snapshot := range d.snapshots {
		if dir == filepath.Join(dataPath, datadir.SnapshotsFolder, snapshot.meta.ID) {
			d.snapshots[i].named = true
		}
	}
	return nil
}

func (d *disk) content() storage {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.clone()
}

func (d *disk) awaitSync() {
	time.Sleep(d.process.host.syncTime.Load().(time.Duration))
	d.process.diskAnswers.pass()
	d.process.awake.pass()
}

// commit syncs twice, as bbolt does: first the pages, and then the switch to them.
func (d *disk) commit(write transaction) error {
	d.writing <- struct{}{}
	defer func() { <-d.writing }()
	if d.process.diskFull.Load() {
		return syscall.ENOSPC
	}
	d.awaitSync()
	d.process.testify() // The write may delete entries.
	d.mu.Lock()
	write(&d.visible)
	d.unsynced = append(d.unsynced, write)
	d.mu.Unlock()
	if d.noSync {
		return nil
	}
	d.awaitSync()
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, write := range d.unsynced {
		write(&d.durable)
	}
	d.unsynced = nil
	return nil
}

func (d *disk) StoreLog(entry *raft.Log) error { return d.StoreLogs([]*raft.Log{entry}) }

func (d *disk) StoreLogs(entries []*raft.Log) error {
	copies := make([]*raft.Log, len(entries))
	for i, entry := range entries {
		copies[i] = new(*entry)
	}
	return d.commit(func(db *database) {
		for _, entry := range copies {
			if i, found := db.find(entry.Index); found {
				db.log[i] = entry
			} else {
				db.log = slices.Insert(db.log, i, entry)
			}
		}
	})
}

func (d *disk) DeleteRange(from, to uint64) error {
	return d.commit(func(db *database) {
		db.log = slices.DeleteFunc(db.log, func(entry *raft.Log) bool { return from <= entry.Index && entry.Index <= to })
	})
}

func (d *disk) GetLog(index uint64, entry *raft.Log) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	i, found := d.visible.find(index)
	if !found {
		return raft.ErrLogNotFound
	}
	*entry = *d.visible.log[i]
	return nil
}

// span returns the indexes of the first and the last entry, or zeros.
func (d *disk) span() (first, last uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if log := d.visible.log; len(log) > 0 {
		return log[0].Index, log[len(log)-1].Index
	}
	return 0, 0
}

func (d *disk) FirstIndex() (uint64, error) {
	first, _ := d.span()
	return first, nil
}

func (d *disk) LastIndex() (uint64, error) {
	_, last := d.span()
	return last, nil
}

func (d *disk) Set(key, value []byte) error {
	err := d.commit(func(db *database) { db.values[string(key)] = value })
	if string(key) == "LastVoteTerm" || string(key) == "LastVoteCand" {
		d.process.reach(voting)
	}
	return err
}

func (d *disk) Get(key []byte) ([]byte, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	value, found := d.visible.values[string(key)]
	if !found {
		return nil, raftboltdb.ErrKeyNotFound
	}
	return value, nil
}

func (d *disk) SetUint64(key []byte, value uint64) error {
	return d.Set(key, binary.BigEndian.AppendUint64(nil, value))
}

func (d *disk) GetUint64(key []byte) (uint64, error) {
	value, err := d.Get(key)
	if err != nil {
		return 0, err
	}
	return binary.BigEndian.Uint64(value), nil
}

func (d *disk) Close() error { return nil }
