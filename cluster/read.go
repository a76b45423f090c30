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
		if now, err := c.reads.join(ctx); err == nil {
			return now, nil
		}
	}
	return 0, ErrUnavailable
}

func (c *Cluster) readRound() (fsm.Time, error) {
	leader := c.leader.Load()
	res, err := c.ask(leader, &request{Read: &vote{From: c.store.id, Term: c.term()}})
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
//
// A follower would hear of the commit only with the leader's next append. But
// the point says just what that append would: in this term, this entry is
// committed. So it is handed to Raft as one, which checks it like any other.
func (c *Cluster) catchUp(leader *leaderView, point readPoint) error {
	if c.replica.index() >= point.Index {
		return nil
	}
	if r := c.consensus.Load(); leader.id != c.store.id && r.CommitIndex() < point.Index && r.LastIndex() >= point.Index {
		r.transport.inject(leader.ctx, &raft.AppendEntriesRequest{
			RPCHeader: headerFrom(leader.peer), Term: point.Term,
			PrevLogEntry: point.Index, PrevLogTerm: point.Term, LeaderCommitIndex: point.Index,
		})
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
		if v.id == c.store.id || (v.id == asker.From && asker.Term == point.Term) {
			agreed++
		}
	}
	if agreed > len(voters)/2 {
		return point, nil
	}
	return c.confirmations.join(c.ctx)
}

// readPoint is good only once a majority has confirmed its term. In office, the
// entry at the commit index is of this term and is one that the ledger sees.
func (c *Cluster) readPoint() (readPoint, error) {
	o, err := c.inOffice()
	if err != nil {
		return readPoint{}, err
	}
	point := readPoint{Term: o.term, Index: c.consensus.Load().CommitIndex(), Time: o.clock.read(time.Now())}
	if !c.leads(o.term) {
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
	voters := c.voters()
	answers := make(chan bool, len(voters))
	for _, v := range voters {
		if v.id == c.store.id {
			answers <- true
			continue
		}
		go func() {
			term, err := c.termOf(v)
			answers <- err == nil && term == point.Term
		}()
	}
	agreed := 0
	for range voters {
		if <-answers {
			if agreed++; agreed > len(voters)/2 {
				return point, nil
			}
		}
	}
	return readPoint{}, errNotLeader
}

// termOf asks a voter in rounds of its own, so that a slow one has a single
// call outstanding however many rounds the others have settled meanwhile.
func (c *Cluster) termOf(voter peer) (uint64, error) {
	asking, known := c.termCalls.Load(voter)
	if !known {
		fresh := newRounds(func() (uint64, error) {
			res, err := c.network.call(c.ctx, voter, &request{Term: true})
			if err != nil {
				wait.For(c.ctx, retryPause)
				return 0, err
			}
			return res.Term, nil
		})
		if asking, known = c.termCalls.LoadOrStore(voter, fresh); !known {
			go fresh.run(c.ctx)
		}
	}
	return asking.(*rounds[uint64]).join(c.leader.Load().ctx)
}
