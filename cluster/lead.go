package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

var errNotLeader = errors.New("this node is not the leader")

// office is one term of leadership, from the moment the leader has applied an
// entry of its own and so holds everything committed before.
type office struct {
	term  uint64
	clock clock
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

func (c *Cluster) inOffice() (*office, error) {
	if o := c.office.Load(); o != nil && c.leads(o.term) {
		return o, nil
	}
	return nil, errNotLeader
}

// lead takes office whenever this node is elected, and keeps time while in it.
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
	if _, err := c.inOffice(); err != nil {
		return true, c.takeOffice()
	}
	if !c.Ledger().Summary().Timed {
		return false, nil
	}
	receipt, err := c.commit(fsm.Entry{})
	return receipt.Backlog, err
}

// takeOffice commits the term's opening entry, which in a new cluster also sets
// the limit, and starts the clock where the ledger's stands.
func (c *Cluster) takeOffice() error {
	term := c.term()
	c.replica.ledTerm.Store(term)
	founding := fsm.Command{SetPolicy: &fsm.SetPolicy{Founding: true, Limit: &c.config.Licenses}}
	receipt, err := c.append(fsm.Entry{Term: term, Commands: []fsm.Command{founding}})
	if err != nil {
		return err
	}
	o := &office{term: term}
	o.clock.stamped, o.clock.at = c.replica.lastStamp()
	if !c.leads(term) {
		return errNotLeader
	}
	c.noteTime(receipt.Time)
	c.office.Store(o)
	return nil
}

// commit stamps an entry and returns once this node, the leader, has applied it.
func (c *Cluster) commit(entry fsm.Entry) (fsm.Receipt, error) {
	o, err := c.inOffice()
	if err != nil {
		return fsm.Receipt{}, err
	}
	entry.Term, entry.Time = o.term, o.clock.stamp(time.Now())
	return c.append(entry)
}

func (c *Cluster) append(entry fsm.Entry) (fsm.Receipt, error) {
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
	if _, err := c.inOffice(); err != nil {
		return
	}
	var heir *Member
	for _, m := range c.Status(c.ctx).Members {
		if m.Voter && m.Healthy && m.id != c.store.ID() && (heir == nil || m.Index > heir.Index) {
			heir = &m
		}
	}
	if heir == nil {
		return
	}
	ctx, cancel := context.WithTimeout(c.ctx, callTimeout)
	defer cancel()
	if err := await(ctx, c.consensus.Load().LeadershipTransferToServer(heir.id, raft.ServerAddress(heir.Address))); err != nil {
		c.log.Warn("could not hand over leadership", "to", heir.Name, "error", err)
	}
}
