package test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"
)

const idleTimeout = 4 * time.Second

// idleSession checks the window in which a session must end. It watches through
// the admin API, because a request on the session would restart its timer.
// Slowness cannot fail it: each bound uses the time that favours the cluster.
type idleSession struct {
	cookie, id     string
	sent, answered time.Time
	leaderless     time.Duration
}

func newIdleSession(t *testing.T, n *node, name string) *idleSession {
	t.Helper()
	s := &idleSession{sent: time.Now()}
	s.cookie = n.login("", name).cookie(t)
	s.id = decode[session](t, n.session(s.cookie)).ID
	s.answered = time.Now()
	return s
}

func (s *idleSession) ended(t *testing.T, n *node) bool {
	t.Helper()
	asked := time.Now()
	live := slices.ContainsFunc(n.sessions(t), func(other session) bool { return other.ID == s.id })
	if idle := time.Since(s.sent); !live && idle < idleTimeout {
		t.Fatalf("ended after %v, before its timeout", idle)
	}
	if idle := asked.Sub(s.answered); live && idle > idleTimeout+idleTimeout/10+2*time.Second+s.leaderless {
		t.Fatalf("still there after %v, of which %v without a leader", idle, s.leaderless)
	}
	return !live
}

func TestIdleSessionsEndOnTime(t *testing.T) {
	c := startCluster(t, setup{settings: fmt.Sprintf("[session]\nidle_timeout = %q\nmin_idle_timeout = \"1s\"\n", idleTimeout)})

	t.Run("while a session in use lives on", func(t *testing.T) {
		c.reset(t, 2)
		busy := c[0].login("", "busy").cookie(t)
		idle := newIdleSession(t, c[1], "idle")
		c[2].login("", "next").wantError(t, http.StatusPaymentRequired, codeNoLicense)
		eventually(t, "the idle session ends", func() bool {
			c.wantSignedIn(t, busy, "busy")
			return idle.ended(t, c[2])
		})
		c.wantSignedOut(t, idle.cookie)
		c[2].login("", "next").want(t, http.StatusOK)
		c.wantSignedIn(t, busy, "busy")
	})

	t.Run("while leaders keep changing", func(t *testing.T) {
		c.reset(t, 1)
		idle := newIdleSession(t, c[0], "idle")
		// No leader lasts a timeout, so a timer that elections restart never fires.
		const reign = idleTimeout / 5
		elections := 0
		for ; !idle.ended(t, c[0]); elections++ {
			leader := c.leader(t)
			witness, killed := c.without(leader)[0], time.Now()
			leader.kill()
			leader.start(t)
			witness.sessions(t) // returns once there is a new leader
			elected := time.Now()
			idle.leaderless += elected.Sub(killed)
			leader.waitReady(t)
			eventually(t, "the reign is over", func() bool { return idle.ended(t, witness) || time.Since(elected) > reign })
		}
		t.Logf("ended within %v and %d elections, %v without a leader", time.Since(idle.sent), elections, idle.leaderless)
		c.wantSignedOut(t, idle.cookie)
		c[1].login("", "next").want(t, http.StatusOK)
	})
}
