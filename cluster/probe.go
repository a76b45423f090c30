package cluster

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
)

const probeTimeout = time.Second

// profile is a node's answer to a probe.
type profile struct {
	ID      raft.ServerID      `cbor:"1,keyasint"`
	Address raft.ServerAddress `cbor:"2,keyasint"`
	// Cluster is empty on an empty node.
	Cluster string             `cbor:"3,keyasint,omitempty"`
	Leader  raft.ServerAddress `cbor:"4,keyasint,omitempty"`
	Join    []string           `cbor:"5,keyasint,omitempty"`
	Expect  int                `cbor:"6,keyasint,omitempty"`
	Index   uint64             `cbor:"7,keyasint,omitempty"`
	Project string             `cbor:"8,keyasint,omitempty"`
	Version string             `cbor:"9,keyasint,omitempty"`
	// Datastore is empty where there is nothing to compare, and nil while that is not known.
	Datastore *string `cbor:"10,keyasint,omitempty"`
	// Format is the newest that the node reads. None may be written that a member does not.
	Format int `cbor:"11,keyasint,omitempty"`
	// Former has the clusters that the node was recovered from.
	Former []string `cbor:"12,keyasint,omitempty"`
	Log    LogEnd   `cbor:"13,keyasint,omitzero"`
}

// LogEnd is the last entry on a node's disk, whether or not it has been applied.
// Without a quorum, it tells which survivor knows the most.
type LogEnd struct {
	Term  uint64 `cbor:"1,keyasint"`
	Index uint64 `cbor:"2,keyasint"`
}

func (c *Cluster) logEnd() LogEnd {
	r := c.consensus.Load()
	if r == nil {
		return LogEnd{}
	}
	stats := r.Stats()
	ofLog, _ := strconv.ParseUint(stats["last_log_term"], 10, 64) // the library has just formatted them
	ofSnapshot, _ := strconv.ParseUint(stats["last_snapshot_term"], 10, 64)
	return LogEnd{Term: max(ofLog, ofSnapshot), Index: r.LastIndex()}
}

func (c *Cluster) profile() *profile {
	return &profile{
		ID: c.store.id, Address: raft.ServerAddress(c.config.Address), Cluster: c.store.clusterID(),
		Leader: c.leader.Load().address, Join: c.config.Join, Expect: c.config.Expect,
		Index: c.replica.index(), Log: c.logEnd(), Project: c.config.Project, Version: c.config.Version,
		Datastore: c.datastoreFingerprint(), Format: fsm.Format, Former: c.store.former,
	}
}

// probed is a peer's profile, or the reason why there is none.
type probed struct {
	*profile
	err error
}

// probe asks all the peers at once, and answers in their order.
func (c *Cluster) probe(ctx context.Context, peers ...peer) []probed {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	answers := make([]probed, len(peers))
	var calls sync.WaitGroup
	for i, p := range peers {
		calls.Go(func() {
			switch res, err := c.network.call(ctx, p, &request{}); {
			case err != nil:
				answers[i].err = err
			case res.Profile == nil:
				answers[i].err = errors.New("the node did not say who it is")
			default:
				answers[i].profile = res.Profile
			}
		})
	}
	calls.Wait()
	return answers
}
