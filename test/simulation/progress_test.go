package simulation

import (
	"fmt"
	"math/bits"
	"slices"
	"time"
)

// recovery is the time within which a healthy, connected majority must serve,
// whatever has gone before. Data that has to cross a narrow link adds its own time.
const recovery = 8 * time.Second

// isHealthy reports whether a host can do its part. A slow disk counts as healthy.
func (w *world) isHealthy(h *host) bool {
	p := h.process.Load()
	return h != w.change.host && !p.dead.Load() && !h.isSilent() && !p.diskAnswers.isShut() && !p.diskFull.Load()
}

func (w *world) majority() int { return len(w.hosts)/2 + 1 }

// hasMajority reports whether some majority is healthy and connected, each with each.
func (w *world) hasMajority() bool {
	for set := range uint(1) << len(w.hosts) {
		if bits.OnesCount(set) != w.majority() {
			continue
		}
		var hosts []*host
		for i, h := range w.hosts {
			if set>>i&1 == 1 {
				hosts = append(hosts, h)
			}
		}
		if !slices.ContainsFunc(hosts, func(h *host) bool { return len(w.healthyAround(h, hosts)) < len(hosts) }) {
			return true
		}
	}
	return false
}

// healthyAround returns those of some hosts that are healthy and connected to h.
func (w *world) healthyAround(h *host, hosts []*host) []*host {
	return slices.DeleteFunc(slices.Clone(hosts), func(other *host) bool { return !w.isHealthy(other) || !w.network.connected(h, other) })
}

// hasServed reports whether both a read and a write have succeeded that began after a time.
func (h *host) hasServed(since time.Time) bool {
	read, write := h.lastRead.Load(), h.lastWrite.Load()
	return read != nil && write != nil && !read.Before(since) && !write.Before(since)
}

func allHaveServed(hosts []*host, since time.Time) bool {
	return !slices.ContainsFunc(hosts, func(h *host) bool { return !h.hasServed(since) })
}

// requireService fails unless each of the hosts serves a read and a write within limit.
func (w *world) requireService(limit time.Duration, hosts ...*host) {
	w.t.Helper()
	since := time.Now()
	w.require(fmt.Sprint(hosts, " serve"), limit, func() bool { return allHaveServed(hosts, since) })
}

// requireProgress holds a world with a majority to its duty. Most nodes must
// serve in time, and so must every healthy one that is connected to the leader.
func (w *world) requireProgress() {
	w.t.Helper()
	if !w.hasMajority() {
		return
	}
	since, transfer := time.Now(), w.transferTime()
	w.require("the healthy nodes serve", recovery+transfer, func() bool {
		leader := w.leader()
		serving := slices.DeleteFunc(slices.Clone(w.hosts), func(h *host) bool { return !h.hasServed(since) })
		return leader != nil && len(serving) >= w.majority() && allHaveServed(w.healthyAround(leader, w.hosts), since)
	})
	w.trace.note("the healthy nodes serve")
	w.tally.recoveries = append(w.tally.recoveries, time.Since(since))
	w.reviewReign()
}

// transferTime is what a narrow link needs for a snapshot and for the entries
// that a healthy node on it lacks, twice over, since the clients go on writing.
func (w *world) transferTime() time.Duration {
	var snapshot, longest int64
	for _, h := range w.hosts {
		h.process.Load().testify()
		snapshot = max(snapshot, h.process.Load().disk.latestSnapshot().Size)
	}
	for _, h := range w.hosts {
		if !w.isHealthy(h) || !w.network.hasNarrowLink(h) {
			continue
		}
		disk := h.process.Load().disk
		_, last := disk.span()
		backlog := w.history.bytesAfter(max(last, disk.latestSnapshot().Index))
		longest = max(longest, snapshot+backlog)
	}
	return 2 * time.Duration(longest) * time.Second / tenMegabits
}

// settle starts every node that is down, and waits until all are voters that serve.
func (w *world) settle() {
	w.t.Helper()
	w.changed()
	w.restart(w.hosts...)
	w.finishChange()
	w.requireProgress()
	w.require("all nodes are ready in one term", recovery, func() bool {
		return !slices.ContainsFunc(w.hosts, func(h *host) bool {
			return h.node() == nil || h.node().Ready() != nil || h.node().State().Term != w.term()
		})
	})
	w.trace.note("settled: %s leads in term %d", w.leader(), w.term())
	if leader := w.leader(); leader != nil {
		w.reign = &reign{leader: leader, term: w.term(), supporters: w.hosts}
	}
}

// reign is a leader that a majority has heard without a break.
type reign struct {
	leader     *host
	term       uint64
	supporters []*host
}

// reviewReign fails if there has been an election that nothing called for.
func (w *world) reviewReign() {
	r := w.reign
	if r == nil {
		return
	}
	if w.term() > r.term {
		w.t.Fatalf("there was an election, although %s led in term %d and %v heard it", r.leader, r.term, r.supporters)
	}
	r.supporters = w.healthyAround(r.leader, r.supporters)
	if !w.isHealthy(r.leader) || len(r.supporters) < w.majority() {
		w.reign = nil
	}
}
