package cluster

import (
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/wait"
)

// Raft's loop is stalled when it has neither taken a message nor begun a write for
// stallTicks ticks. Ticks are counted, rather than time, so that a process that
// was suspended blames nobody.
const (
	stallTick  = 250 * time.Millisecond
	stallTicks = 5
)

// watchLoop notices when Raft's loop stalls, as it does behind a hung disk. A
// stalled node is not healthy, and a stalled leader lets itself be replaced.
func (c *Cluster) watchLoop() {
	for wait.For(c.ctx, stallTick) {
		c.fitElectionsToDisk()
		answered := make(chan struct{})
		go func() {
			defer close(answered)
			c.inbox.knock()
		}()
		if c.loopMoves(answered) {
			continue
		}
		c.inbox.stalled.Store(true)
		c.log.Warn("the Raft loop is stalled, by the disk or by a large snapshot")
		<-answered
		c.inbox.stalled.Store(false)
		if c.ctx.Err() == nil {
			c.log.Info("the Raft loop runs again")
		}
	}
}

// loopMoves waits for an answer, and reports false if the loop stalls first. A
// leader's loop may put off the message for several writes in a row.
func (c *Cluster) loopMoves(answered <-chan struct{}) bool {
	end := c.store.Log().End()
	for idle := 0; idle < stallTicks; {
		select {
		case <-answered:
			return true
		case <-time.After(stallTick):
		}
		idle++
		if now := c.store.Log().End(); now != end {
			end, idle = now, 0
		}
	}
	return false
}

// fitElectionsToDisk gives a candidate on a slow disk the time to collect its votes.
// It and each voter write three times, and candidates that give up sooner depose
// each other for ever.
func (c *Cluster) fitElectionsToDisk() {
	r := c.consensus.Load()
	config := r.ReloadableConfig()
	config.ElectionTimeout = min(max(electionTimeout, 12*c.store.WriteTime()), maxElectionTimeout)
	if err := r.ReloadConfig(config); err != nil {
		c.stop(err)
	}
}

// knock returns once Raft's loop has answered a message. That message names a
// protocol that does not exist, so the loop refuses it without any other effect.
func (in *inbox) knock() {
	unknown := &raft.AppendEntriesRequest{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax + 1}}
	in.inTurn(in.ctx, func() { in.ask(raft.RPC{Command: unknown}) })
}
