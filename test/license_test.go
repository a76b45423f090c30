package test

import (
	"fmt"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

func TestRacingLoginsGetExactlyTheLicenses(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 10, Files: project("")})
	var admitted []string
	for _, reply := range atOnce(200, func(i int) rig.Reply { return c.Node(i).Login("", fmt.Sprint("user", i)) }) {
		if reply.Status == 200 {
			admitted = append(admitted, reply.Cookie)
		} else {
			reply.Want(t, 402, `"errCode":1823`)
		}
	}
	wantEqual(t, "logins admitted", len(admitted), 10)
	for _, n := range c.Nodes {
		n.AwaitMetric(used, 10)
	}
	wantEqual(t, "granted", c.Sum(`seatgate_license_acquisitions_total{result="granted"}`), 10)
	wantEqual(t, "denied", c.Sum(`seatgate_license_acquisitions_total{result="denied"}`), 190)

	c.Node(0).Admin("PUT", "/v1/licenses", `{"limit":9}`).Want(t, 200, `"used":10`)
	c.Node(1).Logout(admitted[0]).Want(t, 200)
	c.Node(2).Login("", "late").Want(t, 402)
	c.Node(1).Logout(admitted[1]).Want(t, 200)
	c.Node(2).Login("", "late").Want(t, 200)
	wantEqual(t, "logouts counted", c.Sum(`seatgate_license_releases_total{reason="logout"}`), 2)
}

func TestLoginAndLogoutAreSeenAtOnceEverywhere(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 1, Files: project("")})
	for i := range 30 {
		cookie := c.Node(i).Login("", "demo").Want(t, 200).Cookie
		for _, n := range c.Others(c.Node(i)) {
			n.Session(cookie).Want(t, 200, `"userName":"demo"`)
		}
		c.Node(i/3).Logout(cookie).Want(t, 200)
		for _, n := range c.Others(c.Node(i / 3)) {
			n.Session(cookie).Want(t, 401)
		}
	}
}

func TestVisitorsAreFree(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 1, Files: project("")})
	leader := c.Leader()
	position := func() int { // an election adds two entries of its own
		return leader.Metric("seatgate_raft_applied_index") - 2*leader.Metric("seatgate_raft_term")
	}
	before := position()
	for range 500 {
		for _, reply := range atOnce(20, func(i int) rig.Reply {
			return c.Node(i).Do("GET", []string{"/rest/$catalog", "/rest/%24catalog/$all/"}[i%2], "", "")
		}) {
			if reply.Want(t, 200, "dataClasses").Cookie == "" {
				t.Fatal("a visitor got no guest cookie")
			}
		}
	}
	wantUsed(t, c, 0)
	if added := position() - before; added > 0 {
		t.Fatalf("visitors added %d log entries", added)
	}
	wantEqual(t, "guest records", c.Sum(`seatgate_sessions{state="guest"}`), 0)
}

func TestIdleSessionsEndOnTime(t *testing.T) {
	const timeout = 6 * time.Second
	for name, churn := range map[string]bool{"one leader": false, "changing leaders": true} {
		t.Run(name, func(t *testing.T) {
			c := rig.Start(t, rig.Options{Licenses: 2, Files: project("[session]\nidle_timeout = '6s'")})
			busy := c.Node(0).Login("", "busy").Want(t, 200).Cookie
			sent := time.Now()
			idle := c.Node(1).Login("", "idle").Want(t, 200).Cookie
			latest, changed, changes := time.Now().Add(timeout+timeout/10+2*time.Second), time.Now(), 0
			rig.Eventually(t, func() error {
				if churn && time.Since(changed) > time.Second/2 {
					old := c.Leader()
					killed := time.Now()
					old.Kill()
					c.Leader()
					latest = latest.Add(time.Since(killed))
					c.StartAll()
					changed, changes = time.Now(), changes+1
				}
				c.Node(0).Session(busy).Want(t, 200)
				asked := time.Now()
				if c.Node(2).Admin("GET", "/v1/sessions?user=idle", "").Is(200, `"sessions":[]`) == nil {
					return nil
				}
				if asked.After(latest) {
					t.Fatalf("the session was still there %s after its window", asked.Sub(latest))
				}
				return fmt.Errorf("the idle session lives on")
			})
			if lasted := time.Since(sent); lasted < timeout || (churn && changes < 2) {
				t.Fatalf("the session ended after %s and %d changes of leader", lasted, changes)
			}
			c.Node(0).Session(idle).Want(t, 401)
			c.Node(0).Login("", "next").Want(t, 200)
		})
	}
}
