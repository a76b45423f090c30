package cluster

import (
	"context"
	"sync/atomic"

	"github.com/hashicorp/raft"
)

// leaderView is who this node takes for the leader. Its context ends when that
// changes, which abandons the calls still waiting on the old one.
type leaderView struct {
	peer
	ctx     context.Context
	outdate context.CancelFunc
	// lost is set while this node cannot hear that leader.
	lost atomic.Bool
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
	case c.store.ID():
		res, err := c.answer(req)
		return &res, err
	}
	return c.network.call(leader.ctx, leader.peer, req)
}
