package cluster

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
	"github.com/seatgate/seatgate/metrics"
)

const (
	probeTimeout   = time.Second
	surveyInterval = 2 * time.Second
)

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
	// Former is the cluster that the node was recovered from.
	Former string `cbor:"12,keyasint,omitempty"`
}

func (c *Cluster) profile() *profile {
	return &profile{
		ID: c.store.id, Address: raft.ServerAddress(c.config.Address), Cluster: c.store.clusterID(),
		Leader: c.leader.Load().address, Join: c.config.Join, Expect: c.config.Expect,
		Index: c.replica.index(), Project: c.config.Project, Version: c.config.Version, Datastore: c.datastoreFingerprint(), Format: fsm.Format, Former: c.store.former,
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

// servers returns the latest configuration.
func (c *Cluster) servers() []raft.Server {
	if r := c.consensus.Load(); r != nil {
		return r.GetConfiguration().Configuration().Servers
	}
	return nil
}

func findServer(servers []raft.Server, id raft.ServerID) (raft.Server, bool) {
	if i := slices.IndexFunc(servers, func(s raft.Server) bool { return s.ID == id }); i >= 0 {
		return servers[i], true
	}
	return raft.Server{}, false
}

func (c *Cluster) voters() []peer {
	var voters []peer
	for _, s := range c.servers() {
		if s.Suffrage == raft.Voter {
			voters = append(voters, peerOf(s))
		}
	}
	return voters
}

func (c *Cluster) self() peer { return peer{c.store.id, raft.ServerAddress(c.config.Address)} }

// Status is the cluster as one node sees it.
type Status struct {
	Node, Leader string
	Members      []Member
}

// Member is one node. Index, Project, Version and Format are known only if it is Healthy.
type Member struct {
	Name, Address    string
	Voter, Healthy   bool
	Index            uint64
	Project, Version string
	Format           int
	// OddDatastore is set if its SQLite file is not that of most nodes.
	OddDatastore bool

	datastore *string
	id        raft.ServerID
}

// Status probes the members, and lists them by name. It needs no quorum.
func (c *Cluster) Status(ctx context.Context) Status {
	servers := c.servers()
	peers := make([]peer, len(servers))
	for i, s := range servers {
		peers[i] = peerOf(s)
	}
	status := Status{Node: c.config.Name}
	for i, answer := range c.probe(ctx, peers...) {
		s := servers[i]
		m := Member{id: s.ID, Name: nameOf(s.ID), Address: string(s.Address), Voter: s.Suffrage == raft.Voter}
		if answer.err == nil {
			m.Healthy, m.Index, m.Project, m.Version = true, answer.Index, answer.Project, answer.Version
			m.datastore, m.Format = answer.Datastore, answer.Format
		}
		status.Members = append(status.Members, m)
	}
	slices.SortFunc(status.Members, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
	c.compareDatastores(status.Members)
	status.Leader = nameOf(c.leader.Load().id)
	return status
}

// surveyPeers watches for nodes that run another project folder, or have been recovered.
func (c *Cluster) surveyPeers() {
	for ok := true; ok; ok = wait.For(c.ctx, surveyInterval) {
		members := c.Status(c.ctx).Members
		c.checkSuccession(members)
		differ := slices.ContainsFunc(members, func(m Member) bool { return m.Healthy && m.Project != c.config.Project })
		if !c.projectsDiffer.Swap(differ) && differ {
			c.log.Warn("the nodes' project folders differ; seatgate status shows which")
		}
	}
}

// Ready returns nil on a caught-up voter that has a leader, and else says why not.
func (c *Cluster) Ready() error {
	switch {
	case c.leader.Load().id == "":
		return errors.New("this node knows no leader")
	case !slices.Contains(c.voters(), c.self()):
		return errors.New("this node is not a voter yet")
	}
	ctx, cancel := context.WithTimeout(c.ctx, probeTimeout)
	defer cancel()
	if _, err := c.Read(ctx); err != nil {
		return errors.New("this node has not caught up with a quorum")
	}
	return nil
}

// State returns the figures behind the gauges.
func (c *Cluster) State() metrics.State {
	leader := c.leader.Load().id
	return metrics.State{
		Ledger: c.Ledger().Summary(), Term: c.term(),
		IsLeader: leader == c.store.id, HasLeader: leader != "", ProjectsDiffer: c.projectsDiffer.Load(),
	}
}
