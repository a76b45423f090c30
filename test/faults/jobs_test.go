//go:build linux

package faults

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

func TestJobsShareAPoolWhileLeadersAreKilledAndFrozen(t *testing.T) {
	count, licenses, seconds := 8, 2, 0.5
	if *long {
		count, licenses, seconds = 60, 5, 2
	}
	c, dir := rig.Start(t, rig.Options{}), t.TempDir()
	key := c.NewPool(t, "cad", licenses)

	// The pool is full until all stand in line, so that the order of their arrival is known.
	c.Node(0).Pools(key, "PUT", "cad/leases/all", fmt.Sprintf(`{"count":%d,"ttl":600}`, licenses)).Want(t, 200)
	jobs := make([]*rig.Job, count)
	for i := range jobs {
		servers := fmt.Sprintf("http://%s,http://%s,http://%s", c.Node(i).HTTPAddress, c.Node(i+1).HTTPAddress, c.Node(i+2).HTTPAddress)
		script := fmt.Sprintf("echo start %d >>record; sleep %.1f; echo end %[1]d >>record", i, seconds+float64(i%5)/10)
		jobs[i] = rig.StartJob(t, dir, key, "--server", servers, "--pool", "cad", "--ttl", "15s", "--", "sh", "-c", script)
		jobs[i].Output.Await(t, fmt.Sprintf("position %d\n", i+1))
	}
	c.Node(0).Pools(key, "DELETE", "cad/leases/all", "").Want(t, 204)

	rounds := 0
	for ; slices.ContainsFunc(jobs, (*rig.Job).Running); rounds++ {
		if rounds > 10*count {
			t.Fatal("the jobs do not finish")
		}
		replaceLeader(t, c, syscall.SIGKILL).Kill()
		c.StartAll()
		frozen := replaceLeader(t, c, syscall.SIGSTOP)
		if *long {
			time.Sleep(7 * time.Second) // This outlasts a poll, so the node's waiters must turn to another.
		}
		frozen.Signal(syscall.SIGCONT)
		c.StartAll()
	}
	for _, job := range jobs {
		job.Want(t, 0)
	}
	record, err := os.ReadFile(filepath.Join(dir, "record"))
	rig.Check(t, err)
	checkJobRecord(t, string(record), count, licenses)
	c.Node(0).Pools(key, "GET", "cad", "").Want(t, 200, `"waiting":0`)
	t.Logf("%d jobs shared %d licenses through %d killed and %[3]d frozen leaders", count, licenses, rounds)
}

// replaceLeader signals the leader, and returns it once another node leads.
func replaceLeader(t *testing.T, c *rig.Cluster, signal syscall.Signal) *rig.Node {
	t.Helper()
	leader := c.Leader()
	leader.Signal(signal)
	rig.Until(t, "a new leader", func() bool {
		return slices.ContainsFunc(c.Others(leader), func(n *rig.Node) bool { return n.Metric("seatgate_raft_is_leader") == 1 })
	})
	return leader
}

// checkJobRecord reads what the jobs themselves wrote. Jobs that hold licenses together may start in
// any order, but none may start before enough have ended to serve all that arrived before it.
func checkJobRecord(t *testing.T, record string, count, licenses int) {
	t.Helper()
	started, ended, most := 0, 0, 0
	for line := range strings.Lines(record) {
		var event string
		var job int
		_, err := fmt.Sscan(line, &event, &job)
		rig.Check(t, err)
		if event == "end" {
			ended++
			continue
		}
		started++
		most = max(most, started-ended)
		if job >= ended+licenses {
			t.Fatalf("job %d passed the line, after %d had ended:\n%s", job, ended, record)
		}
	}
	if most != licenses || started != count || ended != count {
		t.Fatalf("%d jobs started and %d ended, and %d ran at once; want %d, and %d at once:\n%s", started, ended, most, count, licenses, record)
	}
}
