package main

import (
	"errors"
	"syscall"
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

// cycle logs in and out, which leaves the number of sessions as it is.
func (c *connection) cycle() error { return errors.Join(c.login(), c.do("POST", logoutPath, "")) }

// filled returns a cluster with about that many sessions.
func (l *lab) filled(sessions int64) system {
	s := l.seatgate(plainProject())
	newCrowd(loggingIn, s.fronts()).run((*connection).login, func(done int64, _ time.Duration) bool { return done >= sessions })
	return s
}

// scale compares a cluster of 1,000,000 sessions with one of 100,000.
func scale(l *lab) {
	large, small := l.filled(1_000_000), l.filled(100_000)
	both := func(what string, times int, measure func(system) func() float64) {
		compare(what, "1,000,000", "100,000", times, measure(large), measure(small))
	}
	time.Sleep(forgetting)
	both("bytes of live heap for each session", 1, func(s system) func() float64 { return s.heapPerSession })
	both("checks a second", 2**rounds, system.checkRate)
	both("login-logout pairs a second", 2**rounds, system.cycleRate)
	both("seconds for a snapshot under load", 1, func(s system) func() float64 { return s.snapshotUnderLoad })
	both("seconds for a follower to restart", 3, func(s system) func() float64 { return s.restart })
	both("ms from kill -9 of the leader to a login", 10, func(s system) func() float64 { return s.failover(syscall.SIGKILL) })
}

func (s system) cycleRate() func() float64 {
	return newCrowd(loggingIn, s.fronts()).rate((*connection).cycle)
}

// heapPerSession sends checks until a collection has seen the ledger as it is.
func (s system) heapPerSession() float64 {
	n, load := s.nodes[0], s.checkRate()
	for before := n.metric(collected); n.metric(collected) == before; {
		load()
	}
	return n.metric(liveHeap) / n.metric("seatgate_licenses_used")
}

// snapshotUnderLoad times the leader's next one, and fails if there is an election meanwhile.
func (s system) snapshotUnderLoad() float64 {
	n, load := s.leaderFirst()[0], s.cycleRate()
	defer s.forbidElections()()
	count, seconds := n.metric(snapshots+"_count"), n.metric(snapshots+"_sum")
	for n.metric(snapshots+"_count") == count {
		load()
	}
	return n.metric(snapshots+"_sum") - seconds
}

func (s system) restart() float64 {
	follower := s.leaderFirst()[1]
	follower.kill()
	began := time.Now()
	follower.start()
	s.await()
	return time.Since(began).Seconds()
}
