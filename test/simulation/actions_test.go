package simulation

import (
	"slices"
	"time"
)

// These are the single things that can be done to a world. Each returns what undoes it.

type heal func()

// restart starts the hosts that have no process.
func (w *world) restart(hosts ...*host) {
	for _, h := range hosts {
		if h.process.Load().dead.Load() {
			w.start(h, 0)
		}
	}
}

// kill is kill -9: the kernel closes the connections, and keeps what was written.
func (w *world) kill(hosts ...*host) heal {
	w.trace.note("kill %v", hosts)
	for _, h := range hosts {
		h.process.Load().die()
	}
	w.changed()
	return func() { w.restart(hosts...) }
}

// cutPower ends the hosts without a word to anybody, and loses what was not synced.
func (w *world) cutPower(hosts ...*host) heal {
	w.trace.note("cut the power of %v", hosts)
	for _, h := range hosts {
		h.off = true
	}
	w.changed()
	for _, h := range hosts {
		h.process.Load().die()
		h.storage = h.storage.afterPowerLoss(w.random)
	}
	return func() { w.restart(hosts...) }
}

// terminate is SIGTERM, after which a leader hands over.
func (w *world) terminate(h *host) heal {
	w.trace.note("terminate %s", h)
	w.reign = nil
	p := h.process.Load()
	if !p.dead.Load() {
		p.stop()
		awaitSignal(p.stopped, time.Now().Add(5*time.Second)) // A supervisor waits only so long.
	}
	return w.kill(h)
}

// pause is SIGSTOP.
func (w *world) pause(h *host) heal {
	p := h.process.Load()
	return w.shut(p, &p.awake, "pause", "resume")
}

func (w *world) hangDisk(h *host) heal {
	p := h.process.Load()
	return w.shut(p, &p.diskAnswers, "hang the disk of", "free the disk of")
}

func (w *world) shut(p *process, g *gate, shutting, opening string) heal {
	if p.dead.Load() {
		return func() {}
	}
	w.trace.note("%s %s", shutting, p.host)
	g.shut()
	w.changed()
	return func() {
		w.trace.note("%s %s", opening, p.host)
		g.open()
		w.changed()
	}
}

// fillDisk makes every write fail, so that the node exits at its next one.
func (w *world) fillDisk(h *host) heal {
	w.trace.note("fill the disk of %s", h)
	p := h.process.Load()
	p.diskFull.Store(true)
	w.changed()
	return func() { w.kill(h)() }
}

func (w *world) slowDisks(syncTime time.Duration, hosts ...*host) heal {
	w.trace.note("a sync takes %s on %v", syncTime, hosts)
	for _, h := range hosts {
		h.syncTime.Store(syncTime)
	}
	return func() {
		w.trace.note("syncs are quick again on %v", hosts)
		for _, h := range hosts {
			h.syncTime.Store(normalSync)
		}
	}
}

// links picks links by their ends.
type links struct {
	name     string
	includes func(from, to *host) bool
}

func oneWay(from, to *host) links {
	return links{from.name + " to " + to.name, func(a, b *host) bool { return a == from && b == to }}
}

func outOf(h *host) links {
	return links{"out of " + h.name, func(from, _ *host) bool { return from == h }}
}

func into(h *host) links {
	return links{"into " + h.name, func(_, to *host) bool { return to == h }}
}

func between(side, other []*host) links {
	joins := func(a, b *host) bool { return slices.Contains(side, a) && slices.Contains(other, b) }
	return links{"between " + names(side) + " and " + names(other), func(a, b *host) bool { return joins(a, b) || joins(b, a) }}
}

// around has the links between some hosts and the rest.
func around(side ...*host) links {
	return links{"around " + names(side), func(a, b *host) bool { return slices.Contains(side, a) != slices.Contains(side, b) }}
}

var everywhere = links{"everywhere", func(_, _ *host) bool { return true }}

func names(hosts []*host) (text string) {
	for i, h := range hosts {
		if i > 0 {
			text += ","
		}
		text += h.name
	}
	return text
}

func (w *world) silence(l links) heal {
	return w.impair("silence", l, func(c *condition) { c.silent = true })
}

func (w *world) refuse(l links) heal {
	return w.impair("refusal", l, func(c *condition) { c.refused = true })
}

func (w *world) breakConnections(l links) heal {
	return w.impair("broken connections", l, func(c *condition) { c.breakOneIn = 8 })
}

func (w *world) delay(l links, delay time.Duration) heal {
	return w.impair("a delay of "+delay.String(), l, func(c *condition) { c.delay = max(c.delay, delay) })
}

func (w *world) narrow(l links) heal {
	return w.impair("10 Mbit/s", l, func(c *condition) { c.rate = tenMegabits })
}

func (w *world) impair(what string, l links, change func(*condition)) heal {
	w.trace.note("%s %s", what, l.name)
	added := new(impairment(func(from, to *host, link *condition) {
		if l.includes(from, to) {
			change(link)
		}
	}))
	w.impairments = append(w.impairments, added)
	w.changed()
	return func() {
		w.trace.note("end of %s %s", what, l.name)
		w.impairments = slices.DeleteFunc(w.impairments, func(i *impairment) bool { return i == added })
		w.changed()
	}
}
