package simulation

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

func TestAWaiterOnAFollowerHearsOfItsGrantAtOnce(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		w.createPool(1)
		w.load.think.shut() // Other traffic would carry the news.
		leader, followers := w.leaderFirst()
		holder, waiter := w.load.newClient(leader), w.load.newClient(followers[0])
		held := newJob("first", "builds", 1, maxTTL)
		must(holder.write(fsm.Command{Acquire: held}))
		for i := range 20 {
			next := newJob(fmt.Sprint("job", i), "builds", 1, maxTTL)
			must(waiter.write(fsm.Command{Acquire: next}))
			turn := make(chan fsm.LeaseStatus)
			go func() { turn <- waiter.awaitTurn(next, time.Second) }()
			time.Sleep(10*time.Millisecond + w.upTo(100*time.Millisecond))
			began := time.Now()
			must(holder.write(release(held)))
			status := <-turn
			if took := time.Since(began); !status.Is(fsm.Held) || took > 5*time.Millisecond {
				w.t.Errorf("%s after the release, the waiter has %+v", took, status.Lease)
			}
			held = next
		}
		w.load.think.open()
	})
}

func TestASilentHoldersLicenseMovesOnInTimeThroughAFailover(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		w.createPool(1)
		w.load.think.shut()
		leader, followers := w.leaderFirst()
		waiter, next := w.load.newClient(followers[0]), newJob("next", "farm", 1, maxTTL)
		began := time.Now()
		must(w.load.newClient(leader).write(fsm.Command{Acquire: newJob("silent", "builds", 1, maxTTL)}))
		must(waiter.write(fsm.Command{Acquire: next}))
		time.Sleep(maxTTL / 3)

		w.cutPower(leader)
		lost := time.Now()
		position := must(waiter.write(fsm.Command{Acquire: next})).Lease.Position
		leaderless := time.Since(lost)
		held := waiter.acquire(next)
		if took := time.Since(began); position != 1 || !held || took < maxTTL || took > maxTTL*11/10+2*time.Second+leaderless {
			w.t.Errorf("from position %d, the waiter holds the lease: %v, after %s, of which %s were without a leader", position, held, took, leaderless)
		}
		w.load.think.open()
	})
}

// stepAt returns a step at a whole second. Leases are written as "a:held b:waiting", and each is of an owner of its own.
func stepAt(second int, command *fsm.Command, leases string) poolStep {
	at := time.Duration(second) * time.Second
	step := poolStep{command: command, now: fsm.Time(at), at: at, asked: at}
	waiting := 0
	for lease := range strings.FieldsSeq(leases) {
		id, state, _ := strings.Cut(lease, ":")
		status := fsm.LeaseStatus{Lease: &fsm.Lease{Ref: fsm.LeaseRef{ID: id}, Owner: id, Count: 1, State: fsm.Held}}
		if state == "waiting" {
			waiting++
			status.Lease.State, status.Position = fsm.Waiting, waiting
		}
		step.leases = append(step.leases, status)
	}
	return step
}

func TestThePoolRulesCanBeBroken(t *testing.T) {
	t.Parallel()
	job := func(id string) *fsm.Acquire { return newJob(id, id, 1, 4*time.Second) }
	ask := func(id string) *fsm.Command { return &fsm.Command{Acquire: job(id)} }
	releaseA := new(release(job("a")))
	onAFastClock := stepAt(5, nil, "b:held c:waiting")
	onAFastClock.at = 4 * time.Second
	for want, ending := range map[string][]poolStep{
		"":                          {stepAt(5, nil, "b:held c:waiting")},
		"oversold":                  {stepAt(4, nil, "a:held b:held c:waiting")},
		"c has passed b":            {stepAt(4, releaseA, "b:waiting c:held")},
		"idle while b waits":        {stepAt(4, releaseA, "b:waiting c:waiting")},
		"held lease a has ended 1s": {stepAt(4, nil, "b:held c:waiting")},
		"a has ended 999ms early":   {onAFastClock},
		"waiting lease b has ended": {stepAt(4, nil, "a:held c:waiting")},
		"by its arrival":            {stepAt(4, nil, "a:held c:waiting b:waiting")},
		"overdue":                   {stepAt(5, nil, "a:held b:waiting c:waiting")},
		"revived by a late renewal": {stepAt(5, ask("a"), "a:held b:waiting c:waiting")},
		"revived by a grant":        {stepAt(6, releaseA, "b:held c:waiting")},
		"a has been revived":        {stepAt(4, releaseA, "b:held c:waiting"), stepAt(4, ask("a"), "b:held c:waiting a:waiting")},
	} {
		rules := newPoolRules()
		rules.limit = 1
		start := []poolStep{stepAt(1, ask("a"), "a:held"), stepAt(2, ask("b"), "a:held b:waiting"), stepAt(3, ask("c"), "a:held b:waiting c:waiting")}
		var err error
		for _, step := range append(start, ending...) {
			if err == nil {
				err = rules.judge(step)
			}
		}
		if (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
			t.Errorf("the verdict is %v, want %q", err, want)
		}
	}
}
