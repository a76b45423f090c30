//go:build linux

package faults

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/seatgate/seatgate/test/rig"
)

// longRounds is how often the long run goes through every fault on each cluster.
const longRounds = 7

func TestHistoriesAreLinearizable(t *testing.T) {
	for _, size := range []int{3, 5} {
		t.Run(fmt.Sprint(size, " nodes"), func(t *testing.T) {
			if *long {
				t.Parallel()
			}
			t.Logf("seed %d", *seed)
			random := rand.New(rand.NewPCG(*seed, uint64(size)))
			c, l := startCluster(t, rig.Options{Nodes: size, Licenses: firstLimit, Files: project(""), Flags: []string{"--snapshot-entries", "50"}})
			plan := planFaults(t, size, random)
			operations, open := 0, 0
			for _, f := range plan {
				for _, op := range endure(newScene(t, c, l, random), f) {
					if in, ok := op.Input.(input); ok && in.verb == undo {
						continue
					}
					if operations++; op.Return == never {
						open++
					}
				}
			}
			t.Logf("%d faults, %d operations, %d of them with an unknown outcome", len(plan), operations, open)
		})
	}
}

func planFaults(t *testing.T, size int, random *rand.Rand) []fault {
	plan := slices.DeleteFunc(slices.Clone(faults), func(f fault) bool { return *only != "" && f.name != *only })
	if len(plan) == 0 {
		t.Fatalf("there is no fault named %q", *only)
	}
	if *long {
		plan = slices.Repeat(plan, longRounds)
		for i := range plan {
			if random.IntN(10) == 0 {
				plan[i].lasts = pastPatience
			}
		}
	}
	random.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	if !*long && size > 3 {
		return plan[:min(len(plan), 4)]
	}
	return plan
}

// endure runs the clients through one fault and checks their history. Each fault
// has a history of its own: the cost of a check grows with the unknown outcomes in it.
func endure(s scene, f fault) []porcupine.Operation {
	w := startWorkload(s.t, s.Cluster, s.random)
	defer w.finish()
	jobs := startPrograms(s.t, s.Cluster, s.random)
	defer jobs.finish()
	w.await(200)
	f.inject(s)
	time.Sleep(f.lasts)
	s.heal()
	w.await(200)
	w.finish()
	jobs.finish()
	jobs.audit()
	w.audit()

	verdict, info := judge(w.history)
	s.wantLinearizable(f, "logins", model, verdict, info)
	verdict, info = judgePool(jobs.history)
	s.wantLinearizable(f, "leases", poolModel, verdict, info)
	return slices.Concat(w.history, jobs.history)
}

func (s scene) wantLinearizable(f fault, what string, m porcupine.Model, verdict porcupine.CheckResult, info porcupine.LinearizationInfo) {
	if verdict != porcupine.Ok {
		picture := filepath.Join(os.TempDir(), fmt.Sprintf("seatgate-%s-%d.html", f.name, time.Now().UnixNano()))
		rig.Check(s.t, porcupine.VisualizePath(m, info, picture))
		s.t.Fatalf("seed %d, fault %s: the verdict on the history of %s is %s; see %s", *seed, f.name, what, verdict, picture)
	}
}
