package test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// underSteadyUse logs in, writes, reads and logs out across the given nodes
// before, during and after a disruption. Every request must succeed.
func underSteadyUse(t *testing.T, c cluster, disrupt func()) {
	t.Helper()
	const users, visitsAround = 4, 20
	var visits atomic.Int64
	var stop atomic.Bool
	var running sync.WaitGroup
	defer running.Wait()
	defer stop.Store(true)
	for i := range users {
		running.Go(func() {
			for !stop.Load() {
				if err := visit(c.at(i), c.at(i+1), fmt.Sprint("visitor", i)); err != nil {
					t.Error(err)
					return
				}
				visits.Add(1)
			}
		})
	}
	waitForVisits := func() {
		goal := visits.Load() + visitsAround
		eventually(t, "users make progress", func() bool { return visits.Load() >= goal || t.Failed() })
	}
	waitForVisits()
	disrupt()
	waitForVisits()
}

func visit(first, second *node, name string) error {
	login := first.login("", name)
	if login.status != http.StatusOK || len(login.cookies) == 0 {
		return fmt.Errorf("login: %d %s", login.status, login.body)
	}
	cookie := login.cookies[0].Value
	for _, r := range []reply{second.call(cookie, "increment", ""), first.call(cookie, "count", "")} {
		if r.body != `{"result":1}` {
			return fmt.Errorf("storage: %d %s", r.status, r.body)
		}
	}
	if r := second.logout(cookie); r.status != http.StatusOK {
		return fmt.Errorf("logout: %d %s", r.status, r.body)
	}
	return nil
}

func TestFailover(t *testing.T) {
	c := startCluster(t, setup{licenses: 20})
	ann := c[0].login("", "ann").cookie(t)

	for _, stop := range []func(*node){(*node).kill, func(n *node) { n.terminate(t) }} {
		leader := c.leader(t)
		survivors := c.without(leader)
		underSteadyUse(t, survivors, func() { stop(leader) })
		survivors.wantUsed(t, 1)
		cluster{leader}.start(t)
		c.wantSignedIn(t, ann, "ann")
	}
	c.wantSameLedger(t)
}

func TestNodeWithoutQuorumNeverGuesses(t *testing.T) {
	c := startCluster(t, setup{licenses: 5})
	ann := c[0].login("", "ann").cookie(t)
	// The leader is the node most tempted to answer from memory.
	alone := c.leader(t)
	c.without(alone).kill()

	requests := []func() reply{
		func() reply { return alone.session(ann) },
		func() reply { return alone.call(ann, "count", "") },
		func() reply { return alone.logout(ann) },
		func() reply { return alone.login("", "bob") },
	}
	for _, r := range atOnce(len(requests), func(i int) reply { return requests[i]() }) {
		r.want(t, http.StatusServiceUnavailable).wantNoCookie(t)
		if r.header.Get("Retry-After") == "" {
			t.Error("a 503 has no Retry-After")
		}
	}
	alone.manage("GET", "/healthz", "").want(t, http.StatusOK)
	alone.manage("GET", "/readyz", "").want(t, http.StatusServiceUnavailable)
	equal(t, "has a leader", alone.metric(t, "seatgate_raft_has_leader"), 0)

	// With one peer back, the longer log wins: bob's login may commit after all.
	peer := c.without(alone)[0]
	cluster{peer}.start(t)
	cluster{alone, peer}.wantSignedIn(t, ann, "ann")
	eventually(t, "the login that got a 503 holds no license", func() bool { return alone.used(t) == 1 })
}

func TestLedgerSurvivesTheDeathOfAllNodes(t *testing.T) {
	const users = 12
	c := startCluster(t, setup{licenses: users})
	var cookies []string
	for i := range users {
		cookies = append(cookies, c.at(i).login("", fmt.Sprint("user", i)).cookie(t))
		c.at(i+1).call(cookies[i], "increment", "").wantResult(t, "1")
	}
	ended, live := cookies[:users/2], cookies[users/2:]
	for i, cookie := range ended {
		c.at(i).logout(cookie).want(t, http.StatusOK)
	}

	c.kill()
	for _, n := range c {
		n.flags = append(n.flags, "--licenses", "99")
	}
	c.start(t)

	for _, cookie := range ended {
		c.wantSignedOut(t, cookie)
	}
	for i, cookie := range live {
		c.wantSignedIn(t, cookie, fmt.Sprint("user", len(ended)+i))
		c.at(i).call(cookie, "count", "").wantResult(t, "1")
	}
	c.wantUsed(t, len(live))
	equal(t, "the limit, which the ledger keeps", c[0].status(t).Licenses.Limit, users)
	equal(t, "grants counted on replay", c.sum(t, `seatgate_license_acquisitions_total{result="granted"}`), 0)
	equal(t, "releases counted on replay", c.sum(t, `seatgate_license_releases_total{reason="logout"}`), 0)
}

func TestNodesCatchUp(t *testing.T) {
	c := startCluster(t, setup{licenses: 100, flags: []string{"--snapshot-entries", "10"}})
	ann, bob := c[0].login("", "ann").cookie(t), c[0].login("", "bob").cookie(t)

	t.Run("from a snapshot, after a log compaction", func(t *testing.T) {
		absent := c.without(c.leader(t))[0]
		absent.kill()
		others := c.without(absent)
		others[0].logout(bob).want(t, http.StatusOK)
		for i := range 50 {
			others.at(i).login("", fmt.Sprint("user", i)).want(t, http.StatusOK)
		}
		// Compaction follows a snapshot, so it is over once the next one exists.
		for range 2 {
			before := []time.Time{others[0].lastSnapshot(), others[1].lastSnapshot()}
			eventually(t, "the others take a snapshot", func() bool {
				others[0].call(ann, "increment", "").want(t, http.StatusOK)
				return others[0].lastSnapshot().After(before[0]) && others[1].lastSnapshot().After(before[1])
			})
		}

		logged := len(absent.log(t))
		cluster{absent}.start(t)
		contains(t, strings.ToLower(absent.log(t)[logged:]), "snapshot")
		c.wantUsed(t, 51)
		c.wantSignedIn(t, ann, "ann")
		c.wantSignedOut(t, bob)
		c.wantSameLedger(t)
	})

	t.Run("from nothing, after losing the disk", func(t *testing.T) {
		wiped := c.leader(t)
		wiped.kill()
		must(t, os.RemoveAll(wiped.data))
		cluster{wiped}.start(t)
		c.wantSignedIn(t, ann, "ann")
		c.wantSameLedger(t)
		eventually(t, "there are three healthy voters and nobody else", func() bool {
			members := wiped.status(t).Members
			return len(members) == 3 && !slices.ContainsFunc(members, func(m member) bool { return !m.Voter || !m.Healthy })
		})

		// The quorum now depends on its vote.
		other := c.without(wiped)[0]
		other.kill()
		c.without(other).wantSignedIn(t, wiped.login("", "eve").cookie(t), "eve")
	})
}

// lastSnapshot returns when the node's newest complete snapshot was written.
func (n *node) lastSnapshot() (newest time.Time) {
	entries, _ := os.ReadDir(filepath.Join(n.data, "snapshots")) // none yet, if it fails
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && filepath.Ext(entry.Name()) != ".tmp" && info.ModTime().After(newest) {
			newest = info.ModTime()
		}
	}
	return newest
}
