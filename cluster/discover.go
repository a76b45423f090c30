package cluster

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"

	"github.com/seatgate/seatgate/internal/wait"
)

// joinPause separates the attempts to find or join a cluster.
const joinPause = 100 * time.Millisecond

// discover runs on an empty node until it has founded a cluster or found one.
func (c *Cluster) discover() error {
	if len(c.config.Join) == 0 {
		return c.found([]probed{{profile: c.profile()}})
	}
	report := rate.Sometimes{Interval: 5 * time.Second}
	for {
		answers := c.probe(c.ctx, c.seeds()...)
		for _, a := range answers {
			if a.err == nil && a.Cluster != "" {
				return c.store.Adopt(a.Cluster)
			}
		}
		obstacle := c.obstacleToFounding(answers)
		if obstacle == nil {
			return c.found(answers)
		}
		if errors.Is(obstacle, errWrongSecret) {
			c.network.complain.Do(func() { c.log.Error("cannot join", "reason", obstacle) })
		}
		report.Do(func() { c.log.Info("waiting for a cluster", "reason", obstacle) })
		if !wait.For(c.ctx, joinPause) {
			return c.ctx.Err()
		}
	}
}

func (c *Cluster) seeds() []peer {
	seeds := make([]peer, len(c.config.Join))
	for i, address := range c.config.Join {
		seeds[i].address = raft.ServerAddress(address)
	}
	return seeds
}

// obstacleToFounding returns nil on exactly one of the expected nodes, the one
// with the lowest id, and only when all of them are empty and agree. A node that
// does not answer may hold the data, so it is always waited for.
func (c *Cluster) obstacleToFounding(answers []probed) error {
	var silent error
	for i, a := range answers {
		if a.err != nil {
			silent = errors.Join(silent, fmt.Errorf("%s: %w", c.config.Join[i], a.err))
		}
	}
	if silent != nil {
		return silent
	}
	if c.config.Expect != len(answers) {
		return errors.New("no node in --join is in a cluster, and --expect does not ask for a new one")
	}
	mine := slices.Sorted(slices.Values(c.config.Join))
	var names []string
	founder := answers[0].ID
	for _, a := range answers {
		if a.Expect != c.config.Expect || !slices.Equal(slices.Sorted(slices.Values(a.Join)), mine) {
			return fmt.Errorf("%s has another --join or --expect", a.Address)
		}
		if slices.Contains(names, nameOf(a.ID)) {
			return fmt.Errorf("two nodes are named %q: give each its own --name", nameOf(a.ID))
		}
		names, founder = append(names, nameOf(a.ID)), min(founder, a.ID)
	}
	if founder != c.store.ID() {
		return fmt.Errorf("node %q is about to form it", nameOf(founder))
	}
	return nil
}

var errCalledByStranger = errors.New("a node with another secret keeps calling this empty one, which will not form a cluster beside it: " +
	"to rejoin, set that cluster's SEATGATE_SECRET; to start afresh, stop its nodes or choose another --raft")

// found forms a cluster, unless this is a wiped founder of one that has grown since.
// Such a cluster calls on its missing member several times a second.
func (c *Cluster) found(founders []probed) error {
	alone := len(founders) == 1
	if alone && !wait.For(c.ctx, 6*redialPause) {
		return c.ctx.Err()
	}
	if seeker := c.network.seeker.Load(); seeker != nil {
		return c.store.Adopt(seeker.Cluster)
	}
	if alone && c.network.metStranger.Load() {
		return errCalledByStranger
	}
	var members raft.Configuration
	for _, f := range founders {
		if slices.ContainsFunc(members.Servers, func(s raft.Server) bool { return s.Address == f.Address }) {
			return fmt.Errorf("two nodes advertise %s: give each its own --advertise", f.Address)
		}
		members.Servers = append(members.Servers, raft.Server{Suffrage: raft.Voter, ID: f.ID, Address: f.Address})
	}
	c.log.Info("forming a new cluster", "nodes", len(founders))
	return c.store.Found(members)
}
