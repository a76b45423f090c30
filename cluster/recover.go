package cluster

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/datadir"
	"github.com/seatgate/seatgate/internal/durable"
	"github.com/seatgate/seatgate/metrics"
)

// Recovered says what Recover has done.
type Recovered struct {
	Node string
	// Copy is the folder that holds the data as it was.
	Copy   string
	Ledger fsm.Summary
}

// Recover makes a stopped node the only member of a new cluster, with all that its
// log holds, committed or not. The new id keeps the old members away.
func Recover(dir string) (done Recovered, err error) {
	if _, err := os.Stat(filepath.Join(dir, datadir.DatabaseFile)); err != nil {
		return done, fmt.Errorf("%s is not a node's data directory: %w", dir, err)
	}
	store, err := datadir.Open(datadir.FileSystem{}, dir)
	if err != nil {
		return done, err
	}
	defer func() { err = errors.Join(err, store.Close(), handBack(dir)) }()

	config := raft.DefaultConfig()
	config.LocalID, config.Logger = store.ID(), newRaftLogger(slog.New(slog.DiscardHandler))
	_, transport := raft.NewInmemTransport("")
	blank := func() *replica { return newReplica(metrics.New(""), func(error) {}) } // a failure comes back from its Snapshot
	var members raft.Configuration
	if store.Cluster() != "" {
		reading := *config // GetConfiguration marks its config as not to be started, so it gets a copy.
		members, err = raft.GetConfiguration(&reading, blank(), store.Log(), store.Votes(), store.Snapshots(), transport)
		if err != nil {
			return done, err
		}
	}
	self, member := findServer(members.Servers, store.ID())
	if !member {
		return done, fmt.Errorf("%s holds no member's ledger: run this on a node that survived", dir)
	}
	done = Recovered{Node: nameOf(store.ID()), Copy: filepath.Join(dir, "before-recover-"+time.Now().UTC().Format("20060102T150405.000Z"))}
	if err := copyData(dir, done.Copy); err != nil {
		return done, fmt.Errorf("nothing was changed, since the data could not be copied: %w", err)
	}
	// The id goes first: a crash in between must not leave two leaders of one cluster.
	if err := store.Secede(); err != nil {
		return done, err
	}
	self.Suffrage = raft.Voter
	ledger := blank()
	err = raft.RecoverCluster(config, ledger, store.Log(), store.Votes(), store.Snapshots(), transport, raft.Configuration{Servers: []raft.Server{self}})
	if err != nil {
		return done, fmt.Errorf("%w; the data as it was is in %s", err, done.Copy)
	}
	done.Ledger = ledger.ledger.Summary()
	return done, nil
}

// checkSuccession stops a node that was given up for lost and has come back after
// all. With another such node it would be a second cluster, selling the same licenses.
// The old node does the asking, so a recovered copy that is tried out elsewhere stops nobody.
func (c *Cluster) checkSuccession(members []Member) {
	var strangers []peer
	for _, m := range members {
		if !m.Healthy {
			strangers = append(strangers, peer{address: raft.ServerAddress(m.Address)})
		}
	}
	for _, answer := range c.probe(c.ctx, strangers...) {
		if answer.err == nil && slices.Contains(answer.Former, c.store.Cluster()) {
			c.stop(fmt.Errorf("%s has been recovered into a new cluster: empty this node's data directory to join it", nameOf(answer.ID)))
		}
	}
}

// copyData returns once the copy would survive a power loss.
func copyData(dir, to string) error {
	if err := os.Mkdir(to, 0o700); err != nil {
		return err
	}
	if err := os.CopyFS(filepath.Join(to, datadir.SnapshotsFolder), os.DirFS(filepath.Join(dir, datadir.SnapshotsFolder))); err != nil {
		return err
	}
	if err := copyFile(filepath.Join(dir, datadir.DatabaseFile), filepath.Join(to, datadir.DatabaseFile)); err != nil {
		return err
	}
	return durable.SyncTree(to)
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	copied, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(copied, source)
	return errors.Join(err, copied.Close())
}
