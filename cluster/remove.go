package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

// What RemoveMember can be refused with.
var (
	ErrNoMember   = errors.New("there is no such member")
	ErrLastQuorum = errors.New("the voters that answer would not be a majority of those that remain")
)

// RemoveMember takes a node out of the cluster for good. If it is running, it exits.
func (c *Cluster) RemoveMember(ctx context.Context, name string) error {
	return c.RemoveMemberBy(ctx, name, "")
}

// RemoveMemberBy is RemoveMember with the name of an API key for the history.
func (c *Cluster) RemoveMemberBy(ctx context.Context, name, keyName string) error {
	if _, err := c.Read(ctx); err != nil {
		return err
	}
	servers := c.servers()
	i := slices.IndexFunc(servers, func(s raft.Server) bool { return nameOf(s.ID) == name })
	if i < 0 {
		return ErrNoMember
	}
	ctx, cancel := context.WithTimeout(ctx, 2*patience) // there may be a hand-over first
	defer cancel()
	for {
		leader := c.leader.Load()
		res, err := c.ask(leader, &request{Remove: servers[i].ID, RemovedBy: keyName})
		switch {
		case err == nil && res.Removed:
			return nil
		case err == nil:
			return ErrLastQuorum
		case !wait.For(ctx, retryPause):
			return ErrUnavailable
		}
	}
}

// dismiss runs on the leader, and reports false if the quorum would not survive it.
func (c *Cluster) dismiss(id raft.ServerID, keyName string) (removed bool, err error) {
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	if err := c.beginMembershipChange(ctx); err != nil {
		return false, err
	}
	defer c.changingMembers.release()
	if _, known := findServer(c.servers(), id); !known {
		return true, nil // by an earlier attempt
	}
	remaining, answering := slices.DeleteFunc(c.voters(), func(p peer) bool { return p.id == id }), 0
	for _, answer := range c.probe(ctx, remaining...) {
		if answer.healthy() {
			answering++
		}
	}
	switch {
	case answering <= len(remaining)/2:
		return false, nil
	case id == c.store.ID(): // a leader that removed itself would leave the others to time out
		c.handOver()
		return false, errNotLeader
	}
	if err := await(ctx, c.consensus.Load().RemoveServer(id, 0, callTimeout)); err != nil {
		return false, err
	}
	c.noteMembers(fmt.Sprintf("member %s removed", nameOf(id)), keyName)
	return true, nil
}

// noteMembers adds a change of membership to the history. The log has it in any case.
func (c *Cluster) noteMembers(change, keyName string) {
	c.log.Info(change)
	_, _ = c.commit(fsm.Entry{Seen: c.Now(), Commands: []fsm.Command{{By: keyName, Note: &fsm.Note{Text: change}}}})
}
