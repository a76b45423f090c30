package cluster

import (
	"context"
	"errors"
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
	// Stalled is set while the node's Raft loop takes no message.
	Stalled bool `cbor:"14,keyasint,omitempty"`
	// HoldFormat is that of the node's Config.
	HoldFormat int `cbor:"15,keyasint,omitempty"`
}

// LogEnd is the last entry on a node's disk, whether or not it has been applied.
// Without a quorum, it tells which survivor knows the most.
type LogEnd struct {
	Term  uint64 `cbor:"1,keyasint"`
	Index uint64 `cbor:"2,keyasint"`
}

func (c *Cluster) profile() *profile {
	return &profile{
		ID: c.store.ID(), Address: raft.ServerAddress(c.config.Address), Cluster: c.store.Cluster(),
		Leader: c.leader.Load().address, Join: c.config.Join, Expect: c.config.Expect,
		Index: c.replica.index(), Log: LogEnd(c.store.Log().End()), Project: *c.project.Load(), Version: c.config.Version,
		Datastore: c.datastoreFingerprint(), Format: fsm.NewestFormat(), HoldFormat: c.config.HoldFormat,
		Former: c.store.Former(), Stalled: c.inbox.stalled.Load(),
	}
}

// probed is a peer's profile, or the reason why there is none.
type probed struct {
	*profile
	err error
}

func (p probed) healthy() bool { return p.err == nil && !p.Stalled }

// probe asks all the peers at once, and answers in their order.
func (c *Cluster) probe(ctx context.Context, peers ...peer) []probed {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	answers := make([]probed, len(peers))
	var calls sync.WaitGroup
	for i, p := range peers {
		calls.Go(func() {
			res, err := c.network.call(ctx, p, &request{})
			switch {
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
