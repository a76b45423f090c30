package cluster

import (
	"context"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/wait"
)

// readPoint is the leader's word that nothing past Index was committed when a
// round began.
type readPoint struct {
	Term  uint64   `cbor:"1,keyasint"`
	Index uint64   `cbor:"2,keyasint"`
	Time  fsm.Time `cbor:"3,keyasint"`
}

// vote is a node's term, read after the round began.
type vote struct {
	From raft.ServerID `cbor:"1,keyasint"`
	Term uint64        `cbor:"2,keyasint"`
}

// Read returns once this node's ledger holds everything that was committed
// before the call, along with the leader's ledger time. It writes nothing. After
// five seconds without a quorum it returns ErrUnavailable.
func (c *Cluster) Read(ctx context.Context) (fsm.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for ctx.Err() == nil {
		now, err := c.reads.join(ctx)
		if err == nil {
			return now, nil
		}
	}
	return 0, ErrUnavailable
}

func (c *Cluster) readRound() (fsm.Time, error) {
	leader := c.leader.Load()
	res, err := c.ask(leader, &request{Read: &vote{From: c.store.ID(), Term: c.term()}})
	if err == nil {
		err = c.catchUp(leader, res.Point)
	}
	if err != nil {
		wait.For(leader.ctx, retryPause)
		return 0, err
	}
	c.noteTime(res.Point.Time)
	return res.Point.Time, nil
}

// catchUp waits for the ledger to reach a read point.
func (c *Cluster) catchUp(leader *leaderView, point readPoint) error {
	if c.replica.index() >= point.Index {
		return nil
	}
	if leader.id != c.store.ID() && c.consensus.Load().CommitIndex() < point.Index {
		c.inbox.announce(leader.ctx, leader.peer, point)
	}
	return c.replica.reach(leader.ctx, point.Index)
}

// grantRead runs on the leader. If the asker and the leader are a majority, the
// request itself has confirmed the term and nobody else need be asked.
func (c *Cluster) grantRead(asker vote) (readPoint, error) {
	point, err := c.readPoint()
	if err != nil {
		return readPoint{}, err
	}
	voters, agreed := c.voters(), 0
	for _, v := range voters {
		if v.id == c.store.ID() || (v.id == asker.From && asker.Term == point.Term) {
			agreed++
		}
	}
	if agreed > len(voters)/2 {
		return point, nil
	}
	return c.confirmations.join(c.ctx)
}

// readPoint is good only once a majority has confirmed its term. Once a leaderTerm has
// begun, the entry at the commit index is of this term and is one that the ledger sees.
func (c *Cluster) readPoint() (readPoint, error) {
	term, err := c.currentLeaderTerm()
	if err != nil {
		return readPoint{}, err
	}
	point := readPoint{Term: term.number, Index: c.consensus.Load().CommitIndex(), Time: term.clock.read(time.Now())}
	if !c.leads(term.number) {
		return readPoint{}, errNotLeader
	}
	return point, nil
}

// confirmRound asks the voters for their terms. The library's VerifyLeader is no
// substitute: it accepts replies to older requests, and counts non-voters.
func (c *Cluster) confirmRound() (readPoint, error) {
	point, err := c.readPoint()
	if err != nil {
		return readPoint{}, err
	}
	ctx, cancel := context.WithTimeout(c.leader.Load().ctx, callTimeout)
	defer cancel()
	voters := c.voters()
	answers := make(chan bool, len(voters))
	for _, v := range voters {
		if v.id == c.store.ID() {
			answers <- true
			continue
		}
		go func() { answers <- c.isInTerm(ctx, v, point.Term) }()
	}
	agreed := 0
	for range voters {
		if <-answers {
			agreed++
		}
		if agreed > len(voters)/2 {
			return point, nil
		}
	}
	return readPoint{}, errNotLeader
}

// isInTerm asks a voter until it answers. If one broken connection counted as a no,
// the round would have to wait for a voter that may be silent.
func (c *Cluster) isInTerm(ctx context.Context, voter peer, term uint64) bool {
	for ctx.Err() == nil {
		p, err := c.pulseOf(ctx, voter)
		if err == nil {
			return p.term == term
		}
	}
	return false
}
