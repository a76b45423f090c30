package cluster

import (
	"context"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/datadir"
	"github.com/seatgate/seatgate/internal/wait"
)

// pulse is a node's answer to the smallest call. It comes from memory, past
// Raft's loop and the ledger's lock, so it never queues behind the disk.
type pulse struct {
	from   raft.ServerID
	term   uint64
	stance stance
	log    datadir.Position
}

// stance is how a node stands towards the leader of its term.
type stance uint8

// These are sent between nodes: append only.
const (
	// unstated is the stance of a version that has none.
	unstated stance = iota
	leading
	// following means that the node hears the leader, or has not missed it yet.
	following
	// leaderless means that the node has lost the leader.
	leaderless
	// campaigning means that the node is about to ask for votes in the next term.
	campaigning
	// stalled means that the node can neither lead nor vote.
	stalled
)

func (c *Cluster) stance() stance {
	r := c.consensus.Load()
	switch {
	case r == nil || c.inbox.stalled.Load():
		return stalled
	case r.State() == raft.Leader:
		return leading
	case c.campaignTerm.Load() > r.CurrentTerm():
		return campaigning
	case r.State() == raft.Candidate || c.leader.Load().lost.Load():
		return leaderless
	}
	return following
}

// answerPulse reads the term last. If an election begins meanwhile, the asker
// then sees the new term and stands back, whatever the stance says.
func (c *Cluster) answerPulse() response {
	res := response{Stance: c.stance(), Log: LogEnd(c.store.Log().End())}
	res.Term = c.term()
	return res
}

// pulseOf asks a node in rounds of its own, so that a slow one has a single
// call outstanding however many callers have given up on it meanwhile.
func (c *Cluster) pulseOf(ctx context.Context, node peer) (pulse, error) {
	c.pulsesMu.Lock()
	asking := c.pulses[node]
	if asking == nil {
		asking = newRounds(c.pulseTaker(node))
		c.pulses[node] = asking
		go asking.run(c.ctx)
	}
	c.pulsesMu.Unlock()
	return asking.join(ctx)
}

// pulseTaker pauses after a failure, or reads would dial a dead node without end.
func (c *Cluster) pulseTaker(node peer) func() (pulse, error) {
	var notBefore time.Time
	return func() (pulse, error) {
		if pause := time.Until(notBefore); pause > 0 {
			wait.For(c.ctx, pause)
		}
		res, err := c.network.call(c.ctx, node, &request{Pulse: true})
		if err != nil {
			notBefore = time.Now().Add(retryPause)
			return pulse{}, err
		}
		return pulse{from: node.id, term: res.Term, stance: res.Stance, log: datadir.Position(res.Log)}, nil
	}
}
