package cluster

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
	"github.com/seatgate/seatgate/metrics"
)

const surveyInterval = 2 * time.Second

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

func (c *Cluster) self() peer { return peer{c.store.ID(), raft.ServerAddress(c.config.Address)} }

// Status is the cluster as one node sees it.
type Status struct {
	Node, Leader string
	Members      []Member
	// Format is the one in force in this node's ledger.
	Format int
	// HeldBackBy has the members that keep the next format out, if this version knows a next one.
	HeldBackBy []Holdback
}

// Member is one node. Index, Log, Project, Version and Format are known only if it
// has answered, which makes it either Healthy or Stalled.
type Member struct {
	Name, Address    string
	Voter, Healthy   bool
	Index            uint64
	Log              LogEnd
	Project, Version string
	Format           int
	// Stalled is set if its Raft loop is stuck, as behind a hung disk.
	Stalled bool
	// OddDatastore is set if its SQLite file is not that of most nodes.
	OddDatastore bool

	datastore  *string
	id         raft.ServerID
	holdFormat int
}

func (m Member) answered() bool { return m.Healthy || m.Stalled }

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
			m.Healthy, m.Stalled = answer.healthy(), answer.Stalled
			m.Index, m.Log = answer.Index, answer.Log
			m.Format, m.holdFormat = answer.Format, answer.HoldFormat
			m.Project, m.Version, m.datastore = answer.Project, answer.Version, answer.Datastore
		}
		if m.Healthy && answer.Leader == answer.Address {
			status.Leader = m.Name
		}
		status.Members = append(status.Members, m)
	}
	slices.SortFunc(status.Members, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
	c.compareDatastores(status.Members)
	status.Format = c.replica.format()
	if status.Format < fsm.NewestFormat() {
		status.HeldBackBy = holdbacks(status.Members, status.Format+1)
	}
	// A member's own claim to lead counts only until this node has heard from a leader.
	if known := c.leader.Load().id; known != "" {
		status.Leader = nameOf(known)
	}
	return status
}

// surveyPeers watches for nodes that run another project folder, or have been recovered.
func (c *Cluster) surveyPeers() {
	for c.ctx.Err() == nil {
		members := c.Status(c.ctx).Members
		c.checkSuccession(members)
		differ := slices.ContainsFunc(members, func(m Member) bool { return m.Healthy && m.Project != *c.project.Load() })
		differedBefore := c.projectsDiffer.Swap(differ)
		if differ && !differedBefore {
			c.log.Warn("the nodes' project folders differ; seatgate status shows which")
		}
		wait.For(c.ctx, surveyInterval)
	}
}

// Ready returns nil on a caught-up voter that has a leader, and else says why not.
func (c *Cluster) Ready() error {
	switch {
	case c.inbox.stalled.Load():
		return errStalled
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
		IsLeader: leader == c.store.ID(), HasLeader: leader != "", ProjectsDiffer: c.projectsDiffer.Load(),
	}
}
