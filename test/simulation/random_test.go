package simulation

import (
	"flag"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"
)

var (
	firstSeed      = flag.Uint64("seed", 1, "seed of the first world; each further one has the next")
	wantFaults     = flag.Int("faults", 2*faultsPerWorld, "go on until this many faults have been injected")
	wantOperations = flag.Int("operations", 0, "and until this many operations have been checked")
	verbose        = flag.Bool("logs", false, "on a failure, show all that the nodes have logged")
)

const faultsPerWorld = 30

// tally counts what has been tried and checked.
type tally struct {
	faults     []string
	operations int
	// waits counts the leases that were granted to a waiter.
	waits int
	// recoveries has how long it took until the healthy nodes served, each time that they had to.
	recoveries []time.Duration
}

func (t *tally) add(other tally) {
	t.faults = append(t.faults, other.faults...)
	t.operations += other.operations
	t.waits += other.waits
	t.recoveries = append(t.recoveries, other.recoveries...)
}

func (t *tally) String() string {
	slices.Sort(t.recoveries)
	percentile := func(p int) time.Duration { return t.recoveries[(len(t.recoveries)-1)*p/100] }
	text := fmt.Sprintf("%d faults, %d checked operations, %d grants to a waiter\nprogress was due %d times, and came after %s at the median, %s at the 99th percentile and %s at most",
		len(t.faults), t.operations, t.waits, len(t.recoveries), percentile(50), percentile(99), percentile(100))
	counts := map[string]int{}
	for _, name := range t.faults {
		counts[name]++
	}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		text += fmt.Sprintf("\n%6d %s", counts[name], name)
	}
	return text
}

// TestRandomFaults runs one world on each core, until it has done enough or one fails.
func TestRandomFaults(t *testing.T) {
	var mu sync.Mutex
	var total tally
	begun := 0
	nextSeed := func() (seed uint64, more bool) {
		mu.Lock()
		defer mu.Unlock()
		more = !t.Failed() && (begun*faultsPerWorld < *wantFaults || total.operations < *wantOperations)
		if more {
			begun++
		}
		return *firstSeed + uint64(begun) - 1, more
	}
	var cores sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		cores.Go(func() {
			for seed, more := nextSeed(); more; seed, more = nextSeed() {
				t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
					done := simulate(t, optionsOf(seed), torment)
					mu.Lock()
					defer mu.Unlock()
					total.add(done)
				})
			}
		})
	}
	cores.Wait()
	if t.Failed() {
		t.Log("to try a seed again, which repeats its choices but not their exact timing: go test ./test/simulation -run Random -faults 1 -logs -seed N")
	} else {
		fmt.Println(&total)
	}
}

func optionsOf(seed uint64) options {
	return options{seed: seed, nodes: []int{5, 3, 3}[seed%3], snapshotEntries: []uint64{100, 20, 60, 2000}[seed%4], programs: true}
}

// torment is the script of a random world. Now and then it leaves the world no time to settle.
func torment(w *world) {
	settled := true
	for len(w.tally.faults) < faultsPerWorld && !w.t.Failed() {
		if settled && w.random.IntN(4) == 0 {
			change := pick(w, memberChanges...)
			w.tally.faults = append(w.tally.faults, change.name)
			change.begin(w, w.shuffled())
			time.Sleep(w.upTo(400 * time.Millisecond))
		}
		overlapFaults(w, 1+w.random.IntN(3))
		settled = w.random.IntN(4) > 0
		if settled {
			w.settle()
		}
	}
}

// overlapFaults injects some faults one after the other, and heals them in another order.
func overlapFaults(w *world, count int) {
	var heals []heal
	for range count {
		leader, others := w.leaderFirst()
		f := pick(w, faults...)
		if heal := f.inject(w, leader, others); heal != nil {
			w.tally.faults = append(w.tally.faults, f.name)
			heals = append(heals, heal)
		}
		pauseOrRequireProgress(w)
	}
	w.requireProgress()
	// One time in twenty, the faults outlast the clients' patience and the disks' watchdog.
	if w.random.IntN(20) == 0 {
		time.Sleep(w.upTo(25 * time.Second))
	}
	time.Sleep(w.upTo(2 * time.Second))
	w.requireProgress()
	for _, i := range w.random.Perm(len(heals)) {
		heals[i]()
		pauseOrRequireProgress(w)
	}
}

// pauseOrRequireProgress lets the next event hit a cluster that is still recovering, or one that has recovered.
func pauseOrRequireProgress(w *world) {
	if w.random.IntN(2) == 0 {
		w.requireProgress()
	}
	time.Sleep(w.upTo(pick(w, 20*time.Millisecond, 700*time.Millisecond)))
}
