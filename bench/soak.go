package main

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"time"
)

// soaking prints what should stay flat, and then what an idle cluster costs.
func soaking(l *lab) {
	s := l.seatgate(plainProject())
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
	n, load := s.leaderFirst()[0], newCrowd(checking, s.fronts()) // not earlier: a silent connection is closed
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
