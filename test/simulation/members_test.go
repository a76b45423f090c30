package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/seatgate/seatgate/cluster"
)

// change is a change of the members. There is one at a time: it begins in a
// settled world, runs on through other faults, and is finished by the next settle.
type change struct {
	host    *host
	leaving bool
}

func (w *world) beginChange(c change) {
	w.change, w.reign = c, nil
}

// wipe replaces a host's disk with an empty one.
func (w *world) wipe(h *host) {
	w.beginChange(change{host: h})
	restart := w.kill(h)
	w.trace.note("wipe %s", h)
	h.storage = emptyStorage()
	restart()
}

// move restarts a node at another address.
func (w *world) move(h *host) {
	w.beginChange(change{host: h})
	restart := w.kill(h)
	w.named++
	h.address = fmt.Sprintf("%s-%d:8046", h.name, w.named)
	w.trace.note("move %s to %s", h, h.address)
	restart()
}

func (w *world) grow() {
	h := w.addHost()
	w.trace.note("add %s", h)
	w.beginChange(change{host: h})
	w.restart(h)
}

// shrink asks once for a node's removal, as an operator might just before trouble comes.
func (w *world) shrink(leaving, asked *host) {
	w.trace.note("ask %s to remove %s", asked, leaving)
	w.beginChange(change{host: leaving, leaving: true})
	leaving.unwanted.Store(true)
	node := asked.node()
	w.running.Go(func() { _ = node.RemoveMember(context.Background(), leaving.name) })
}

func (w *world) finishChange() {
	w.t.Helper()
	h := w.change.host
	switch {
	case h == nil:
	case w.change.leaving:
		w.finishRemoval(h)
	default:
		w.require(h.name+" is a voter", 2*recovery, func() bool { return h.node() != nil && h.node().Ready() == nil })
	}
	w.change = change{}
}

func (w *world) finishRemoval(leaving *host) {
	w.t.Helper()
	staying := slices.DeleteFunc(slices.Clone(w.hosts), func(h *host) bool { return h == leaving })
	w.require(leaving.name+" is removed", 2*recovery, func() bool {
		node := staying[0].node()
		return node != nil && errors.Is(node.RemoveMember(context.Background(), leaving.name), cluster.ErrNoMember)
	})
	w.require(leaving.name+" exits", recovery, func() bool { return leaving.process.Load().dead.Load() })
	leaving.retired.Store(true)
	w.hosts = staying
}

func TestANodeThatIsRemovedWhileJoiningStaysOut(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader := w.leader()
		w.fillLog(leader, 4<<20)
		w.grow()
		joiner := w.change.host
		joiner.unwanted.Store(true)
		w.narrow(into(joiner)) // So it does not catch up in time.
		w.require("the joiner is a member", recovery, func() bool { return len(leader.node().Status(context.Background()).Members) == 4 })
		w.change.leaving = true
		w.finishChange()

		w.start(joiner, 0)
		w.require("the joiner exits again", recovery, func() bool { return joiner.process.Load().dead.Load() })
		if members := leader.node().Status(context.Background()).Members; len(members) != 3 {
			w.t.Errorf("the members are %v", members)
		}
	})
}
