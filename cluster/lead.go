package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

var errNotLeader = errors.New("this node is not the leader")

// leaderTerm is one term of this node's leadership, from the moment it has applied
// an entry of its own and so holds everything committed before.
type leaderTerm struct {
	number uint64
	clock  clock
	// proposedFormat is the last that this term tried to put in force. changingMembers guards it.
	proposedFormat int
}

func (c *Cluster) term() uint64 {
	if r := c.consensus.Load(); r != nil {
		return r.CurrentTerm()
	}
	return 0
}

func (c *Cluster) leads(term uint64) bool {
	r := c.consensus.Load()
	return r != nil && r.State() == raft.Leader && r.CurrentTerm() == term
}

func (c *Cluster) currentLeaderTerm() (*leaderTerm, error) {
	term := c.leaderTerm.Load()
	if term == nil || !c.leads(term.number) {
		return nil, errNotLeader
	}
	return term, nil
}

// lead begins a term whenever this node is elected, and keeps the ledger's time during it.
func (c *Cluster) lead() {
	elected := c.consensus.Load().LeaderCh()
	for {
		began := time.Now()
		for c.leads(c.term()) && c.ctx.Err() == nil {
			began = time.Now()
			backlog, err := c.tick()
			if err != nil {
				wait.For(c.ctx, retryPause)
			} else if !backlog {
				break
			}
		}
		select {
		case <-elected:
		case <-time.After(tickInterval - time.Since(began)):
		case <-c.ctx.Done():
			return
		}
	}
}

func (c *Cluster) tick() (backlog bool, err error) {
	if _, err := c.currentLeaderTerm(); err != nil {
		return true, c.beginTerm()
	}
	if !c.Ledger().Summary().Timed {
		return false, nil
	}
	receipt, err := c.commit(fsm.Entry{})
	return receipt.Backlog, err
}

// beginTerm commits the term's opening entry, and starts the clock where the ledger's
// stands. In a new cluster it also sets the limit and raises the format.
func (c *Cluster) beginTerm() error {
	term := &leaderTerm{number: c.term()}
	c.replica.ledTerm.Store(term.number)
	founding := fsm.Command{SetPolicy: &fsm.SetPolicy{Founding: true, Limit: &c.config.Licenses}}
	receipt, err := c.append(fsm.Entry{Term: term.number, Commands: []fsm.Command{founding}})
	if err != nil {
		return err
	}
	term.clock.stamped, term.clock.at = c.replica.lastStamp()
	isNewCluster := !receipt.Void && receipt.Results[0].Code == fsm.OK
	if isNewCluster {
		c.raiseFoundingFormat(term)
	}
	if !c.leads(term.number) {
		return errNotLeader
	}
	c.noteTime(receipt.Time)
	c.leaderTerm.Store(term)
	return nil
}

// commit returns once this node, the leader, has applied an entry.
func (c *Cluster) commit(entry fsm.Entry) (fsm.Receipt, error) {
	term, err := c.currentLeaderTerm()
	if err != nil {
		return fsm.Receipt{}, err
	}
	// The proposer has checked this, but an entry that a member cannot read would stop that member.
	needed, inForce := entry.CommandsFormat(), c.replica.format()
	if needed > inForce {
		return fsm.Receipt{}, fmt.Errorf("a command needs ledger format %d, and format %d is in force", needed, inForce)
	}
	return c.commitIn(term, entry)
}

// commitIn stamps an entry with a term and its time, and appends it.
func (c *Cluster) commitIn(term *leaderTerm, entry fsm.Entry) (fsm.Receipt, error) {
	entry.Term, entry.Time = term.number, term.clock.stamp(time.Now())
	return c.append(entry)
}

func (c *Cluster) append(entry fsm.Entry) (fsm.Receipt, error) {
	entry.Format = c.replica.format() // Its rules decide the entry, whatever the commands are.
	entry.Wall = c.config.WallClock().UnixMilli()
	data, err := entry.Encode()
	if err != nil {
		return fsm.Receipt{}, err
	}
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	future := c.consensus.Load().Apply(data, callTimeout)
	if err := await(ctx, future); err != nil {
		return fsm.Receipt{}, err
	}
	return future.Response().(fsm.Receipt), nil
}

func (c *Cluster) stillReplicating(to peer, term uint64) bool {
	member, ok := findServer(c.servers(), to.id)
	return ok && member.Address == to.address && c.leads(term)
}

// handOver passes leadership to the most advanced voter that answers. It is for
// the last moment only: a failed transfer can wedge a node (hashicorp/raft#696).
func (c *Cluster) handOver() {
	if _, err := c.currentLeaderTerm(); err != nil {
		return
	}
	var successor *Member
	for _, m := range c.Status(c.ctx).Members {
		if m.Voter && m.Healthy && m.id != c.store.ID() && (successor == nil || m.Index > successor.Index) {
			successor = &m
		}
	}
	if successor == nil {
		return
	}
	ctx, cancel := context.WithTimeout(c.ctx, callTimeout)
	defer cancel()
	if err := await(ctx, c.consensus.Load().LeadershipTransferToServer(successor.id, raft.ServerAddress(successor.Address))); err != nil {
		c.log.Warn("could not hand over leadership", "to", successor.Name, "error", err)
	}
}
