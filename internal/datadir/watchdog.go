package datadir

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
)

// hungDisk is how long one write may take before the disk counts as failed.
const hungDisk = 15 * time.Second

// ErrHung is the cause of Health's end on a disk that hangs.
var ErrHung = errors.New("the disk has not finished a write")

// Health returns a context that ends when a write to the database has failed, or
// any write has hung. The node must then stop, which Raft would not do.
func (d *Dir) Health() context.Context { return d.db.health }

// WriteTime returns how long a write takes. It is the quickest of the last few,
// so that one slow write does not count.
func (d *Dir) WriteTime() time.Duration {
	d.db.mu.Lock()
	defer d.db.mu.Unlock()
	return slices.Min(d.db.writeTimes[:])
}

// watchedDatabase passes every write through watch.
type watchedDatabase struct {
	Database
	health context.Context
	fail   context.CancelCauseFunc

	mu         sync.Mutex
	writeTimes [3]time.Duration
}

func newWatchedDatabase(db Database) *watchedDatabase {
	w := &watchedDatabase{Database: db}
	w.health, w.fail = context.WithCancelCause(context.Background())
	return w
}

func (w *watchedDatabase) StoreLog(log *raft.Log) error { return w.StoreLogs([]*raft.Log{log}) }

func (w *watchedDatabase) StoreLogs(logs []*raft.Log) error {
	return w.watch(func() error { return w.Database.StoreLogs(logs) })
}

func (w *watchedDatabase) DeleteRange(from, to uint64) error {
	return w.watch(func() error { return w.Database.DeleteRange(from, to) })
}

func (w *watchedDatabase) Set(key, value []byte) error {
	return w.watch(func() error { return w.Database.Set(key, value) })
}

func (w *watchedDatabase) SetUint64(key []byte, value uint64) error {
	return w.watch(func() error { return w.Database.SetUint64(key, value) })
}

func (w *watchedDatabase) watch(write func() error) error {
	defer w.expectWithin(hungDisk)()
	began := time.Now()
	err := write()
	w.noteWriteTime(time.Since(began))
	if err != nil {
		w.fail(fmt.Errorf("writing the log: %w", err))
	}
	return err
}

// expectWithin fails the disk unless the function that it returns is called in time.
func (w *watchedDatabase) expectWithin(limit time.Duration) (done func()) {
	var finished atomic.Bool
	watchdog := time.AfterFunc(limit, func() {
		// This second wait keeps a process that was merely suspended from blaming its disk.
		time.Sleep(hungDisk / 5)
		if !finished.Load() {
			w.fail(fmt.Errorf("%w in %s", ErrHung, limit))
		}
	})
	return func() {
		finished.Store(true)
		watchdog.Stop()
	}
}

func (w *watchedDatabase) noteWriteTime(took time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.writeTimes = [3]time.Duration{w.writeTimes[1], w.writeTimes[2], took}
}
