package cluster

import (
	"context"
	"slices"
	"sync"

	"github.com/seatgate/seatgate/fsm"
)

// AwaitTurn returns a lease's status once it is no longer waiting, or else when ctx ends.
// It looks at this node's ledger only, so call Read first.
func (c *Cluster) AwaitTurn(ctx context.Context, ref fsm.LeaseRef) fsm.LeaseStatus {
	changed := c.replica.waiters.add(ref)
	defer c.replica.waiters.remove(ref, changed)
	for {
		status := c.Ledger().Lease(ref)
		if !status.Is(fsm.Waiting) || ctx.Err() != nil {
			return status
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

// waiters has the requests on this node that wait for a lease, so that a grant wakes only its own.
type waiters struct {
	mu    sync.Mutex
	byRef map[fsm.LeaseRef][]chan struct{}
}

func (w *waiters) add(ref fsm.LeaseRef) chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.byRef == nil {
		w.byRef = map[fsm.LeaseRef][]chan struct{}{}
	}
	changed := make(chan struct{}, 1)
	w.byRef[ref] = append(w.byRef[ref], changed)
	return changed
}

func (w *waiters) remove(ref fsm.LeaseRef, changed chan struct{}) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.byRef[ref] = slices.DeleteFunc(w.byRef[ref], func(other chan struct{}) bool { return other == changed })
	if len(w.byRef[ref]) == 0 {
		delete(w.byRef, ref)
	}
}

func (w *waiters) wake(changes []fsm.LeaseChange) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, change := range changes {
		for _, changed := range w.byRef[change.Lease.Ref] {
			signal(changed)
		}
	}
}

// wakeAll is for a snapshot, which may have changed anything.
func (w *waiters) wakeAll() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, requests := range w.byRef {
		for _, changed := range requests {
			signal(changed)
		}
	}
}

// announceGrants tells the followers at once of an entry that has served a line. A waiter
// on a follower would otherwise hear of its grant with the next append, up to 100 ms later.
func (c *Cluster) announceGrants() {
	due := map[peer]chan struct{}{}
	for {
		select {
		case <-c.replica.lineServed:
		case <-c.ctx.Done():
			return
		}
		for _, follower := range c.voters() {
			if follower.id == c.store.ID() {
				continue
			}
			if due[follower] == nil {
				wake := make(chan struct{}, 1)
				due[follower] = wake
				c.tasks.Go(func() { c.announceTo(follower, wake) })
			}
			signal(due[follower])
		}
	}
}

// announceTo has one call under way at most, so a slow follower holds up no other.
func (c *Cluster) announceTo(follower peer, due <-chan struct{}) {
	for {
		select {
		case <-due:
		case <-c.ctx.Done():
			return
		}
		if point, err := c.readPoint(); err == nil {
			_, _ = c.network.call(c.ctx, follower, &request{Committed: &point}) // Failing that, the next append tells it.
		}
	}
}

// learnCommit takes such an announcement. What a leader has committed stays committed, whoever leads now.
func (c *Cluster) learnCommit(point readPoint) {
	leader := c.leader.Load()
	if leader.id != "" && leader.id != c.store.ID() && point.Term == c.term() {
		c.inbox.announce(leader.ctx, leader.peer, point)
	}
}
