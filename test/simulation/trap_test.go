package simulation

import "time"

// moment is a point in a node's work that is too brief for a fault to hit by chance.
type moment string

const (
	sendingSnapshot moment = "halfway through sending a snapshot"
	loadingSnapshot moment = "halfway through loading a snapshot"
	savingSnapshot  moment = "saving a snapshot"
	voting          moment = "halfway through storing a vote"
	restoring       moment = "halfway through restoring a backup"
)

// trap holds the first process that reaches a moment.
type trap struct {
	moment   moment
	caught   chan *host
	released chan struct{}
}

func (p *process) reach(m moment) {
	trap := p.world.trap.Load()
	if trap != nil && trap.moment == m && !p.dead.Load() && p.world.trap.CompareAndSwap(trap, nil) {
		trap.caught <- p.host
		<-trap.released
	}
	p.awake.pass()
}

// strike calls provoke, and does harm to the first host that then reaches the
// moment. It returns nil if none does within a few seconds.
func (w *world) strike(m moment, provoke func(), harm func(*host) heal) heal {
	set := &trap{moment: m, caught: make(chan *host, 1), released: make(chan struct{})}
	defer close(set.released)
	defer w.trap.Store(nil)
	w.trap.Store(set)
	provoke()
	select {
	case h := <-set.caught:
		time.Sleep(5 * normalDelay) // What it has sent so far arrives.
		w.trace.note("%s is %s", h, m)
		return harm(h)
	case <-time.After(4 * time.Second):
		return nil
	}
}
