package simulation

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"github.com/seatgate/seatgate/fsm"
)

// A history is linearizable if its operations have an order that explains every
// answer and respects real time. The committed log is that order, so nothing
// has to be searched: it is replayed on one ledger, and the answers are compared.

// place is where an operation took effect. A read comes after all the commands of its entry.
type place struct {
	index   uint64
	command int
}

func (p place) compare(other place) int {
	return cmp.Or(cmp.Compare(p.index, other.index), cmp.Compare(p.command, other.command))
}

// effect is where a command was first applied, and what each of its attempts was answered.
type effect struct {
	place   place
	answers []answer
}

// replay is one ledger that is given the committed log.
type replay struct {
	*history
	ledger  *fsm.Ledger
	pools   *poolWatch
	effects map[fsm.CommandID]*effect
	// lead is how far the ledger's clock was ahead of real time, at its lowest.
	lead time.Duration
}

// judge checks a history whose log ends at last, and returns the replay, whose ledger all nodes must hold.
func judge(h *history, last uint64) (*replay, error) {
	r := &replay{history: h, ledger: fsm.New(), pools: newPoolWatch(h), effects: map[fsm.CommandID]*effect{}, lead: math.MaxInt64 / 2}
	reads := map[uint64][]operation{}
	for _, op := range h.operations {
		if op.isRead() {
			reads[op.index] = append(reads[op.index], op)
		}
		if op.index > last {
			return nil, fmt.Errorf("%v saw entries that have been lost", op)
		}
	}
	for index := uint64(1); index <= last; index++ {
		if err := r.apply(index); err != nil {
			return nil, fmt.Errorf("entry %d: %w", index, err)
		}
		if err := r.checkReads(reads[index]); err != nil {
			return nil, err
		}
	}
	if err := r.checkWrites(); err != nil {
		return nil, err
	}
	if err := r.pools.checkTurns(h.turns); err != nil {
		return nil, err
	}
	return r, r.checkRealTime()
}

func (r *replay) apply(index uint64) error {
	log := r.committed[index]
	switch {
	case log == nil:
		return fmt.Errorf("no node has held it")
	case log.Type == raft.LogConfiguration:
		r.ledger.Skip(index)
		return nil
	case log.Type != raft.LogCommand:
		return nil
	}
	entry, err := fsm.DecodeEntry(log.Data)
	if err != nil {
		return err
	}
	before := r.ledger.Summary().Now
	receipt := r.ledger.Apply(index, log.Term, entry)
	if err := r.pools.follow(entry, receipt); err != nil {
		return err
	}
	for i, result := range receipt.Results {
		id := entry.Commands[i].ID
		if r.unsent[id] {
			return fmt.Errorf("it holds command %x, which its node said it had not sent", id[:4])
		}
		if r.effects[id] == nil {
			r.effects[id] = &effect{place: place{index, i}}
		}
		r.effects[id].answers = append(r.effects[id].answers, answerOf(result))
	}
	after := r.ledger.Summary()
	if after.Used > licenses {
		return fmt.Errorf("%d of %d licenses are in use", after.Used, licenses)
	}
	if after.Now == before {
		return nil
	}
	return r.checkClock(after.Now, time.UnixMilli(entry.Wall))
}

// checkClock makes sure that no session ends early: the ledger's clock never gains on real time.
func (r *replay) checkClock(now fsm.Time, wall time.Time) error {
	lead := time.Duration(now) - wall.Sub(r.began)
	if gain := lead - r.lead; gain > time.Millisecond {
		return fmt.Errorf("the ledger's clock has gained %s on real time", gain)
	}
	r.lead = min(r.lead, lead)
	return nil
}

func (r *replay) checkReads(reads []operation) error {
	for _, op := range reads {
		session, _ := r.ledger.Lookup(op.cookie)
		if want := answerOf(fsm.Result{Session: session}); op.answer != want {
			return fmt.Errorf("%v found %+v, but the log gives %+v", op, op.answer, want)
		}
	}
	return nil
}

func (r *replay) checkWrites() error {
	for _, op := range r.operations {
		switch effect := r.effects[op.command]; {
		case op.isRead():
		case effect == nil:
			return fmt.Errorf("%v was acknowledged, and has been lost", op)
		case !slices.Contains(effect.answers, op.answer):
			return fmt.Errorf("%v was answered %+v, but the log gives %+v", op, op.answer, effect.answers)
		case op.answer.code != effect.answers[0].code || op.answer.acquired != effect.answers[0].acquired:
			return fmt.Errorf("%v was applied twice: %+v", op, effect.answers)
		}
	}
	return nil
}

func (r *replay) placeOf(op operation) place {
	if op.isRead() {
		return place{op.index, math.MaxInt}
	}
	return r.effects[op.command].place
}

// checkRealTime makes sure that no operation took effect before one that had returned when it was called.
func (r *replay) checkRealTime() error {
	// latest[i] is the operation with the latest place among the first i+1 to return.
	latest := make([]*operation, len(r.operations))
	for i, op := range r.operations {
		latest[i] = &r.operations[i]
		if i > 0 && r.placeOf(op).compare(r.placeOf(*latest[i-1])) < 0 {
			latest[i] = latest[i-1]
		}
		returned, _ := slices.BinarySearchFunc(r.operations, op.called, func(other operation, clock uint64) int { return cmp.Compare(other.returned, clock) })
		if returned == 0 {
			continue
		}
		if earlier := *latest[returned-1]; r.placeOf(op).compare(r.placeOf(earlier)) < 0 {
			return fmt.Errorf("%v took effect at %v, before %v, which had returned and is at %v", op, r.placeOf(op), earlier, r.placeOf(earlier))
		}
	}
	return nil
}

// audit stops the clients of a healthy world, and checks what they saw and what the nodes hold.
func (w *world) audit() {
	w.load.stop()
	w.require("every idle session has ended", maxIdleTimeout*11/10+2*time.Second, func() bool {
		return w.hosts[0].node().Ledger().Summary().Used == 0
	})
	// A waiter may be granted its lease just before its place would lapse.
	w.require("every lease has ended", 2*(maxTTL*11/10+2*time.Second), func() bool {
		return len(w.hosts[0].node().Ledger().Leases("", fsm.LeaseRef{}, 1)) == 0
	})
	var ledgers []*fsm.Snapshot
	w.require("the nodes are at one index", recovery, func() bool {
		ledgers = nil
		for _, h := range w.hosts {
			ledgers = append(ledgers, h.node().Ledger().Snapshot())
			h.process.Load().testify()
		}
		return !slices.ContainsFunc(ledgers, func(l *fsm.Snapshot) bool { return l.Index() != ledgers[0].Index() })
	})
	w.history.mu.Lock()
	defer w.history.mu.Unlock()
	replayed, err := judge(w.history, ledgers[0].Index())
	if err != nil {
		w.t.Fatal(err)
	}
	want := must(replayed.ledger.Snapshot().Write(io.Discard))
	for i, ledger := range ledgers {
		if must(ledger.Write(io.Discard)) != want {
			w.t.Errorf("the ledger of %s is not what the log gives", w.hosts[i])
		}
	}
	w.tally.operations = len(w.history.operations)
	w.tally.waits = replayed.pools.rules.waits
	if w.programs && w.tally.waits == 0 {
		w.t.Error("no program has been granted a lease after a wait")
	}
}
