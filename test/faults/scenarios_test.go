//go:build linux

package faults

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

func onlyLong(t *testing.T) {
	if !*long {
		t.Skip("takes a minute or more: make test-faults runs it")
	}
}

func TestAThawedLeaderEndsNobodyAndConfirmsNobody(t *testing.T) {
	const timeout = 6 * time.Second
	c := rig.Start(t, rig.Options{Licenses: 2, Files: project("[session]\nidle_timeout = '6s'")})
	frozen := c.Leader()
	others := c.Others(frozen)
	live, ended := frozen.Login("", "live").Want(t, 200).Cookie, frozen.Login("", "ended").Want(t, 200).Cookie
	keepUsing := func(nodes []*rig.Node, d time.Duration) {
		for i, until := 0, time.Now().Add(d); time.Now().Before(until); i++ {
			// A failover may outlast a request's patience, but nothing may end the session.
			if reply := nodes[i%len(nodes)].Session(live); reply.Status != 503 {
				reply.Want(t, 200)
			}
			time.Sleep(50 * time.Millisecond)
		}
	}

	frozen.Signal(syscall.SIGSTOP)
	keepUsing(others, time.Second)
	others[0].Logout(ended).Want(t, 200)
	// These wait in the frozen leader's socket, and race its discovery that it was deposed.
	var waiting sync.WaitGroup
	defer waiting.Wait()
	for range 20 {
		waiting.Go(func() {
			if err := frozen.Session(ended).Is(401); err != nil {
				t.Error(err)
			}
		})
	}
	keepUsing(others, timeout+time.Second)
	frozen.Signal(syscall.SIGCONT)
	keepUsing(c.Nodes, 2*time.Second)
	frozen.Session(live).Want(t, 200)
	c.WantSameLedger()
}

func TestAMassExpiryDisturbsNobody(t *testing.T) {
	onlyLong(t)
	const sessions, workers = 50_000, 100
	c := rig.Start(t, rig.Options{Licenses: sessions + 1, Files: project("[session]\nmin_idle_timeout = '1s'")})
	lapse := time.Now().Add(40 * time.Second)
	var logins sync.WaitGroup
	for worker := range workers {
		logins.Go(func() {
			for i := worker; i < sessions && !t.Failed(); i += workers {
				if err := c.Node(i).Login("", fmt.Sprint("user", i), "", strconv.FormatInt(lapse.UnixMilli(), 10)).Is(200); err != nil {
					t.Error(err)
				}
			}
		})
	}
	logins.Wait()
	leader := c.Leader()
	if used := leader.Metric("seatgate_licenses_used"); used != sessions {
		t.Fatalf("%d sessions are waiting to lapse, want %d", used, sessions)
	}
	before := leader.Metric(term)

	time.Sleep(time.Until(lapse))
	var slowest time.Duration
	served := 0
	rig.Eventually(t, func() error {
		began := time.Now()
		cookie := c.Node(served).Login("", "meanwhile").Want(t, 200).Cookie
		slowest, served = max(slowest, time.Since(began)), served+1
		leader.Logout(cookie).Want(t, 200)
		if used := leader.Metric("seatgate_licenses_used"); used > 0 {
			return fmt.Errorf("%d sessions have not lapsed", used)
		}
		return nil
	})
	t.Logf("all had ended %s after they lapsed; the slowest of %d logins meanwhile took %s", time.Since(lapse), served, slowest)
	if now := c.Leader().Metric(term); now != before {
		t.Fatalf("the term went from %d to %d", before, now)
	}
}

func TestAFollowerIsBackSoonAfterAMinuteAway(t *testing.T) {
	onlyLong(t)
	for name, leave := range map[string]func(scene){
		"killed":  func(s scene) { s.kill(s.followers[0]) },
		"cut off": func(s scene) { s.split(s.followers[0]) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c, l := startCluster(t, rig.Options{Licenses: 10_000, Files: project("")})
			s := newScene(t, c, l, rand.New(rand.NewPCG(*seed, 0)))
			leave(s)
			var cookie string
			for until := time.Now().Add(time.Minute); time.Now().Before(until); time.Sleep(50 * time.Millisecond) {
				cookie = s.leader.Login("", "meanwhile").Want(t, 200).Cookie
			}
			returned := time.Now()
			s.heal()
			s.followers[0].Session(cookie).Want(t, 200)
			took := time.Since(returned)
			if t.Logf("serving again after %s", took); took > 3*time.Second {
				t.Fatal("that is over 3 s: is replication backing off?")
			}
		})
	}
}
