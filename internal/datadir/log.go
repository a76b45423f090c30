package datadir

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/hashicorp/raft"
)

// Position names a log entry.
type Position struct{ Term, Index uint64 }

// Compare orders the ends of two logs as an election does.
func (p Position) Compare(other Position) int {
	return cmp.Or(cmp.Compare(p.Term, other.Term), cmp.Compare(p.Index, other.Index))
}

// Log is the Raft log. It keeps each entry's term and size in memory, so that
// questions about them never wait for the disk.
type Log struct {
	raft.LogStore

	mu sync.Mutex
	// entries describes the entries from index first on. It changes just before the disk does.
	first    uint64
	entries  []entryInfo
	snapshot snapshotInfo
}

type entryInfo struct {
	term  uint64
	bytes int64
}

// snapshotInfo describes the latest snapshot.
type snapshotInfo struct {
	end   Position
	bytes int64
}

// openLog reads back from the last entry. Format 1 allows a gap in the log,
// left by a snapshot from the leader. What lies before it is of no more use.
func openLog(store raft.LogStore, latest snapshotInfo) (*Log, error) {
	last, err := store.LastIndex()
	if err != nil {
		return nil, err
	}
	l := &Log{LogStore: store, first: last + 1}
	for l.first > 1 {
		var entry raft.Log
		err := store.GetLog(l.first-1, &entry)
		if errors.Is(err, raft.ErrLogNotFound) {
			break
		}
		if err != nil {
			return nil, err
		}
		l.entries = append(l.entries, infoOf(&entry))
		l.first--
	}
	slices.Reverse(l.entries)
	if err := l.deleteThrough(min(l.first-1, latest.end.Index)); err != nil {
		return nil, err
	}
	if err := l.follow(latest); err != nil {
		return nil, err
	}
	// Entries from before the snapshot's term cannot come after it. While Raft runs it
	// counts on them being there, and replaces them itself. A recovery would apply them.
	if len(l.entries) > 0 && l.first > latest.end.Index && l.entries[0].term < latest.end.Term {
		return l, l.DeleteRange(l.first, last)
	}
	return l, nil
}

func infoOf(entry *raft.Log) entryInfo {
	return entryInfo{term: entry.Term, bytes: int64(len(entry.Data))}
}

// follow notes a new snapshot. If the log does not lead up to it, the entries
// that it covers go. They may be a deposed leader's, which were never committed.
// The library keeps them, and would send them on once this node leads (hashicorp/raft#697).
func (l *Log) follow(latest snapshotInfo) error {
	l.mu.Lock()
	l.snapshot = latest
	l.mu.Unlock()
	if l.Holds(latest.end) {
		return nil
	}
	return l.deleteThrough(latest.end.Index)
}

// StoreLog implements raft.LogStore.
func (l *Log) StoreLog(entry *raft.Log) error { return l.StoreLogs([]*raft.Log{entry}) }

// StoreLogs implements raft.LogStore.
func (l *Log) StoreLogs(entries []*raft.Log) error {
	l.mu.Lock()
	l.entries = l.entries[:l.countBefore(entries[0].Index)]
	if len(l.entries) == 0 {
		l.first = entries[0].Index
	}
	for _, entry := range entries {
		l.entries = append(l.entries, infoOf(entry))
	}
	l.mu.Unlock()
	return l.LogStore.StoreLogs(entries)
}

// DeleteRange implements raft.LogStore. The range is at one end of the log.
func (l *Log) DeleteRange(from, to uint64) error {
	l.mu.Lock()
	if from > l.first {
		l.entries = l.entries[:l.countBefore(from)]
	} else {
		deleted := l.countBefore(to + 1)
		l.entries = l.entries[deleted:]
		l.first += uint64(deleted)
	}
	l.mu.Unlock()
	return l.LogStore.DeleteRange(from, to)
}

// TrimBefore deletes the entries before index, as far as the latest snapshot covers them.
func (l *Log) TrimBefore(index uint64) error {
	if index == 0 {
		return nil
	}
	snapshot, _ := l.Snapshot()
	return l.deleteThrough(min(index-1, snapshot.Index))
}

func (l *Log) deleteThrough(index uint64) error {
	oldest, err := l.FirstIndex()
	if err != nil || oldest == 0 || oldest > index {
		return err
	}
	return l.DeleteRange(oldest, index)
}

// countBefore returns how many entries have a lower index. The caller holds mu.
func (l *Log) countBefore(index uint64) int {
	return int(min(max(index, l.first)-l.first, uint64(len(l.entries))))
}

// Holds reports whether the log has that very entry.
func (l *Log) Holds(p Position) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	i := l.countBefore(p.Index)
	return p.Index >= l.first && i < len(l.entries) && l.entries[i].term == p.Term
}

// End returns the last entry, counting one that is being written or is in a snapshot only.
func (l *Log) End() Position {
	l.mu.Lock()
	defer l.mu.Unlock()
	count := uint64(len(l.entries))
	if count == 0 || l.entries[count-1].term < l.snapshot.end.Term {
		return l.snapshot.end
	}
	return Position{Term: l.entries[count-1].term, Index: l.first + count - 1}
}

// Snapshot returns the last entry in the latest snapshot, and that snapshot's size.
func (l *Log) Snapshot() (end Position, bytes int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.snapshot.end, l.snapshot.bytes
}

// OldestWithin returns the index of the oldest entry that the last so many bytes of the log hold.
func (l *Log) OldestWithin(bytes int64) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i, entry := range slices.Backward(l.entries) {
		bytes -= entry.bytes
		if bytes < 0 {
			return l.first + uint64(i) + 1
		}
	}
	return l.first
}
