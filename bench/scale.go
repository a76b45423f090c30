package main

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"
)

const (
	liveHeap  = "go_gc_heap_live_bytes"
	collected = "go_gc_duration_seconds_count"
	term      = "seatgate_raft_term"
	snapshots = "seatgate_raft_snapshot_duration_seconds"
	// forgetting is how long the ledger remembers a login's outcome, and a little more.
	forgetting = 65 * time.Second
)

func medianOf(times int, measure func() float64) float64 {
	samples := make([]float64, times)
	for i := range samples {
		samples[i] = measure()
	}
	return median(samples)
}

// until returns the median of the usual rounds, and of more if they have not been enough.
func until(enough func() bool, measure func() float64) float64 {
	var samples []float64
	for len(samples) < *rounds || !enough() {
		samples = append(samples, measure())
	}
	return median(samples)
}

// cycle logs in and out, which leaves the number of sessions as it is.
func (c *connection) cycle() error { return errors.Join(c.login(), c.do("POST", logoutPath, "")) }

// scale measures one cluster at two sizes.
func scale(l *lab) {
	s := l.seatgate(plainProject())
	n := s.nodes[0]
	for _, size := range []int64{100_000, 1_000_000} {
		elections, missing := -n.metric(term), size-int64(n.metric("seatgate_licenses_used"))
		newCrowd(loggingIn, s.fronts()).run((*connection).login, func(done int64, _ time.Duration) bool { return done >= missing })
		time.Sleep(forgetting)
		// This goes on until a collection has seen the ledger as it is.
		collections := n.metric(collected)
		checks := until(func() bool { return n.metric(collected) > collections }, s.checkRate())
		heap := n.metric(liveHeap) / n.metric("seatgate_licenses_used")

		// This goes on until a snapshot has been taken under the load.
		count, seconds := n.metric(snapshots+"_count"), n.metric(snapshots+"_sum")
		cycles := until(func() bool { return n.metric(snapshots+"_count") > count }, newCrowd(loggingIn, s.fronts()).rate((*connection).cycle))
		snapshot := (n.metric(snapshots+"_sum") - seconds) / (n.metric(snapshots+"_count") - count)
		elections += n.metric(term)

		restart := medianOf(3, func() float64 {
			follower := s.leaderFirst()[1]
			follower.kill()
			began := time.Now()
			follower.start()
			s.await()
			return time.Since(began).Seconds()
		})
		fmt.Printf("%9d sessions: %.0f bytes of live heap each, %.0f checks and %.0f login-logout pairs a second, snapshot %.2f s, %.0f elections, restart %.2f s, failover %.0f ms\n",
			size, heap, checks, cycles, snapshot, elections, restart, medianOf(3, s.failover))
	}
}

// soaking prints what should stay flat, and then what an idle cluster costs.
func soaking(l *lab) {
	s := l.seatgate(plainProject())
	n, load := s.leaderFirst()[0], newCrowd(checking, s.fronts())
	idle := func(what string) {
		const span = 20 * time.Second
		cpu := func() (seconds float64) {
			for _, n := range s.nodes {
				seconds += n.metric("process_cpu_seconds_total")
			}
			return seconds
		}
		before := cpu()
		time.Sleep(span)
		fmt.Printf("idle, %s: %.2f%% of a core for each node\n", what, (cpu()-before)/span.Seconds()/3*100)
	}
	idle("empty")
	for tenth := range 10 {
		rate := load.run((*connection).cycle, func(_ int64, took time.Duration) bool { return took > *soak/10 })
		fmt.Printf("%6s: %5.0f pairs a second; the leader has %4.0f MB of live heap, %4.0f MB resident, %3.0f goroutines; term %.0f; %4d MB on disk for all\n",
			*soak/10*time.Duration(tenth+1), rate, n.metric(liveHeap)/1e6, n.metric("process_resident_memory_bytes")/1e6, n.metric("go_goroutines"), n.metric(term), l.disk()/1e6)
	}
	load.loggedIn()
	time.Sleep(forgetting)
	idle("with sessions")
}

func (l *lab) disk() (bytes int64) {
	_ = filepath.Walk(l.dir, func(_ string, info fs.FileInfo, _ error) error {
		if info != nil { // a snapshot may have just been deleted
			bytes += info.Size()
		}
		return nil
	})
	return bytes
}
