package cluster

import (
	"context"
	"errors"
	"io"
	"syscall"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/wait"
)

// campaignStagger keeps the survivors of a dead leader from splitting the vote.
const campaignStagger = 120 * time.Millisecond

// leaderView is who this node takes for the leader. Its context ends when that
// changes, which abandons the calls still waiting on the old one.
type leaderView struct {
	peer
	ctx     context.Context
	outdate context.CancelFunc
}

func newLeaderView(ctx context.Context, leader peer) *leaderView {
	view := &leaderView{peer: leader}
	view.ctx, view.outdate = context.WithCancel(ctx)
	return view
}

// followLeaders keeps c.leader up to date.
func (c *Cluster) followLeaders(r *raft.Raft) {
	changed := make(chan raft.Observation, 1)
	r.RegisterObserver(raft.NewObserver(changed, false, func(o *raft.Observation) bool {
		_, ok := o.Data.(raft.LeaderObservation)
		return ok
	}))
	c.tasks.Go(func() {
		for {
			address, id := r.LeaderWithID()
			if leader := (peer{id, address}); leader != c.leader.Load().peer {
				c.leader.Swap(newLeaderView(c.ctx, leader)).outdate()
				if id != "" {
					c.config.Metrics.LeaderChanges.Inc()
					c.log.Info("new leader", "leader", nameOf(id), "term", r.CurrentTerm())
				}
			}
			select {
			case <-changed:
			case <-c.ctx.Done():
				return
			}
		}
	})
}

// ask makes a call on the leader of the given view, which may be this node.
func (c *Cluster) ask(leader *leaderView, req *request) (*response, error) {
	switch leader.id {
	case "":
		return nil, ErrUnavailable
	case c.store.id:
		res, err := c.answer(req)
		return &res, err
	}
	return c.network.call(leader.ctx, leader.peer, req)
}

// watchLeader shortens failover when the leader's process dies but its host
// lives. A connection that breaks and is then refused is proof enough to call an
// election at once; a silent leader is left to Raft's timeout. Safety does not
// depend on it: any voter may campaign at any time, and no read rests on a lease.
func (c *Cluster) watchLeader() {
	for c.ctx.Err() == nil {
		leader := c.leader.Load()
		if leader.id == "" || leader.id == c.store.id {
			<-leader.ctx.Done()
		} else if c.awaitDeath(leader) {
			c.campaign(leader)
		} else {
			wait.For(leader.ctx, redialPause)
		}
	}
}

func (c *Cluster) awaitDeath(leader *leaderView) (dead bool) {
	conn, err := c.network.dial(leader.ctx, leader.peer, false)
	if err != nil {
		return false
	}
	defer conn.Close()
	defer context.AfterFunc(leader.ctx, func() { _ = conn.Close() })()
	_, _ = io.Copy(io.Discard, conn) // nothing comes: this returns when the connection ends

	// A dying process may still accept a connection or two.
	for range 3 {
		if _, err := c.network.call(leader.ctx, leader.peer, &request{Term: true}); err == nil || errors.Is(err, syscall.ECONNREFUSED) {
			return err != nil
		}
		wait.For(leader.ctx, retryPause)
	}
	return false
}

func (c *Cluster) campaign(dead *leaderView) {
	delay := retryPause
	for _, s := range c.servers() {
		if s.Suffrage != raft.Voter || s.ID == dead.id {
			continue
		}
		if s.ID != c.store.id {
			delay += campaignStagger
			continue
		}
		wait.For(c.ctx, delay)
		r := c.consensus.Load()
		if _, id := r.LeaderWithID(); (id == dead.id || id == "") && r.State() == raft.Follower && time.Since(r.LastContact()) >= retryPause {
			r.transport.inject(c.ctx, &raft.TimeoutNowRequest{RPCHeader: headerFrom(dead.peer)})
		}
		return
	}
}
