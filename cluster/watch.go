package cluster

import (
	"context"
	"errors"
	"syscall"
	"time"
)

// A follower replaces its leader in three steps:
//
//  1. It notices that it has lost the leader (this file).
//  2. It confirms that a majority has lost it too.
//  3. The best placed of them campaigns, and the others wait for it (campaign.go).
//
// This only makes failover quick. Raft's own timeouts remain for all other cases,
// and safety needs neither: any voter may campaign at any time, and no read rests on a lease.
const (
	pulseInterval = 100 * time.Millisecond
	// The leader is lost when nothing has come from it for silentTicks ticks. Ticks
	// are counted, rather than time, so that a follower short of CPU grows patient.
	silenceTick = 50 * time.Millisecond
	silentTicks = 8
)

// watchLeaders watches each leader that this node follows.
func (c *Cluster) watchLeaders() {
	for c.ctx.Err() == nil {
		leader := c.leader.Load()
		if leader.id != "" && leader.id != c.store.ID() {
			c.watch(leader)
		}
		<-leader.ctx.Done()
	}
}

// watch keeps leader.lost up to date. The leader is lost while its pulse fails,
// or while it is silent. Any byte from it breaks the silence, because on a narrow
// link its pulse may wait behind its own entries.
func (c *Cluster) watch(leader *leaderView) {
	verdicts := make(chan bool)
	go c.checkPulse(leader, verdicts)
	losses := make(chan struct{}, 1)
	go c.replaceWhenLost(leader, losses)

	ticker := time.NewTicker(silenceTick)
	defer ticker.Stop()
	received := c.network.receivedFrom(leader.address)
	alive, silence, lastReceived := true, 0, received.Load()
	for {
		select {
		case alive = <-verdicts:
			if alive {
				silence = 0
			}
		case <-ticker.C:
			silence++
			if now := received.Load(); now != lastReceived {
				silence, lastReceived = 0, now
			}
		case <-leader.ctx.Done():
			return
		}
		lost := !alive || silence >= silentTicks
		leader.lost.Store(lost)
		if lost {
			signal(losses)
		}
	}
}

// checkPulse says again and again whether the leader is alive. When one of Raft's
// connections ends it asks at once, since the leader's process may have died.
func (c *Cluster) checkPulse(leader *leaderView, verdicts chan<- bool) {
	for {
		select {
		case verdicts <- c.isAlive(leader.ctx, leader.peer):
		case <-leader.ctx.Done():
			return
		}
		select {
		case <-time.After(pulseInterval):
		case <-c.network.hungUp:
		case <-leader.ctx.Done():
			return
		}
	}
}

func (c *Cluster) isAlive(ctx context.Context, leader peer) bool {
	p, err := c.pulseOf(ctx, leader)
	if err != nil && !errors.Is(err, syscall.ECONNREFUSED) {
		p, err = c.pulseOf(ctx, leader) // One broken connection proves nothing.
	}
	if err != nil {
		return false
	}
	// In a later term an election is under way or over, and needs no help.
	return p.stance == leading || p.stance == unstated || p.term > c.term()
}

// signal wakes whoever receives from a channel with room for one signal.
func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
