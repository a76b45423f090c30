package cluster

import (
	"runtime"

	"github.com/hashicorp/raft"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/seatgate/seatgate/internal/datadir"
)

// Store is a node's data directory, locked against other processes.
type Store datadir.Dir

// OpenStore opens or creates a data directory. One that is in use, or of an
// unknown format, is refused.
func OpenStore(dir string) (*Store, error) {
	opened, err := datadir.Open(datadir.FileSystem{}, dir)
	return (*Store)(opened), err
}

// Close releases the directory.
func (s *Store) Close() error { return (*datadir.Dir)(s).Close() }

func nameOf(id raft.ServerID) string { return datadir.NameOf(id) }

// timedLog measures the writes to the log.
type timedLog struct {
	raft.LogStore
	durations prometheus.Histogram
}

func (l timedLog) StoreLogs(entries []*raft.Log) error {
	defer prometheus.NewTimer(l.durations).ObserveDuration()
	return l.LogStore.StoreLogs(entries)
}

// haltingVotes ends Raft's loop when a term cannot be stored. The library would
// panic, and so bury the error that the node is about to exit with.
type haltingVotes struct{ raft.StableStore }

func (v haltingVotes) SetUint64(key []byte, value uint64) error {
	if err := v.StableStore.SetUint64(key, value); err != nil {
		runtime.Goexit()
	}
	return nil
}
