package cluster

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/wait"
)

const (
	// The pause between two polls of the voters doubles from the first to the last.
	firstPollPause = 10 * time.Millisecond
	lastPollPause  = 640 * time.Millisecond
	// minPollTimeout is how long a poll waits for a voter, unless the pause is longer.
	// So among distant voters it takes longer to confirm a loss, as it should.
	minPollTimeout = 50 * time.Millisecond
	// rivalGrace is the time that each better placed voter is given to campaign.
	rivalGrace = 150 * time.Millisecond
)

func (c *Cluster) replaceWhenLost(leader *leaderView, losses <-chan struct{}) {
	for {
		select {
		case <-losses:
			c.replace(leader)
		case <-leader.ctx.Done():
			return
		}
	}
}

// replace polls the voters for as long as the leader is lost, and campaigns when it is this node's turn.
func (c *Cluster) replace(leader *leaderView) {
	// waited is how long this node has been able to win, without a break.
	var waited time.Duration
	for pause := firstPollPause; leader.lost.Load(); pause = min(2*pause, lastPollPause) {
		began := time.Now()
		mine := pulse{from: c.store.ID(), term: c.term(), log: c.store.Log().End()}
		voters := c.voters()
		others := c.poll(leader, voters, max(pause, minPollTimeout))
		turn := time.Duration(betterPlaced(mine, others)) * rivalGrace
		switch {
		case !slices.Contains(voters, c.self()) || !canWin(mine, others, len(voters)):
			waited = 0
		case waited < turn:
			waited += max(pause, time.Since(began))
		default:
			c.campaign(leader, mine.term)
		}
		if !wait.For(leader.ctx, pause-time.Since(began)) {
			return
		}
	}
}

// poll returns the pulses of the other followers that answer in time.
func (c *Cluster) poll(leader *leaderView, voters []peer, timeout time.Duration) []pulse {
	ctx, cancel := context.WithTimeout(leader.ctx, timeout)
	defer cancel()
	answers := make(chan pulse, len(voters))
	var calls sync.WaitGroup
	for _, voter := range voters {
		if voter.id == leader.id || voter.id == c.store.ID() {
			continue
		}
		calls.Go(func() {
			p, err := c.pulseOf(ctx, voter)
			if err == nil {
				answers <- p
			}
		})
	}
	calls.Wait()
	close(answers)
	var pulses []pulse
	for p := range answers {
		pulses = append(pulses, p)
	}
	return pulses
}

// canWin reports whether a majority has lost the leader and would vote for this
// node, while no other has begun an election.
func canWin(mine pulse, others []pulse, voters int) bool {
	votes := 1
	for _, other := range others {
		if other.term > mine.term || (other.term == mine.term && other.stance == campaigning) {
			return false
		}
		if other.stance == leaderless && other.log.Compare(mine.log) <= 0 {
			votes++
		}
	}
	return votes > voters/2
}

// betterPlaced counts the voters that should campaign before this node: those with
// a longer log, or with the same log and a lower id. One that still follows counts
// too, because it may be about to notice.
func betterPlaced(mine pulse, others []pulse) (count int) {
	for _, other := range others {
		order := other.log.Compare(mine.log)
		if other.stance != stalled && (order > 0 || (order == 0 && other.from < mine.from)) {
			count++
		}
	}
	return count
}

// campaign starts an election, unless something has happened since the poll. Raft
// is told that the leader has handed over, which skips its timeout and its pre-vote.
func (c *Cluster) campaign(leader *leaderView, term uint64) {
	r := c.consensus.Load()
	c.inbox.inTurn(leader.ctx, func() {
		if !leader.lost.Load() || r.State() != raft.Follower || r.CurrentTerm() != term {
			return
		}
		c.campaignTerm.Store(term + 1)
		c.inbox.ask(raft.RPC{Command: &raft.TimeoutNowRequest{RPCHeader: headerFrom(leader.peer)}})
		c.log.Warn("a majority has lost the leader, so this node campaigns", "leader", nameOf(leader.id), "term", term+1)
	})
}
