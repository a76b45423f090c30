package cluster

import (
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/internal/wait"
)

// Raft's loop is stalled when a message has waited for stallTicks ticks. Ticks are
// counted, rather than time, so that a process that was suspended blames nobody.
const (
	stallTick  = 250 * time.Millisecond
	stallTicks = 5
)

// watchLoop notices when Raft's loop stalls, as it does behind a hung disk. A
// stalled node is not healthy, and a stalled leader lets itself be replaced.
func (c *Cluster) watchLoop() {
	for wait.For(c.ctx, stallTick) {
		answered := make(chan struct{})
		go func() {
			defer close(answered)
			c.inbox.knock()
		}()
		if closesWithin(answered, stallTicks) {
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

func closesWithin(done <-chan struct{}, ticks int) bool {
	for range ticks {
		select {
		case <-done:
			return true
		case <-time.After(stallTick):
		}
	}
	return false
}

// knock returns once Raft's loop has answered a message. That message names a
// protocol that does not exist, so the loop refuses it without any other effect.
func (in *inbox) knock() {
	unknown := &raft.AppendEntriesRequest{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax + 1}}
	in.inTurn(in.ctx, func() { in.ask(raft.RPC{Command: unknown}) })
}
