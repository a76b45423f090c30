package test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/test/rig"
)

// putLeaseIn asks for a lease as a program does.
func putCadLease(n *rig.Node, id, key, body string) rig.Reply {
	return n.Do("PUT", "/_seatgate/pools/cad/leases/"+id, "", body, "Authorization", "Bearer "+key)
}

func TestPoolsFromTheCommandLine(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 1, Files: project("[[app]]\nhost = 'cad.example.test'\npool = 'cad'")})
	n := c.Others(c.Leader())[0]
	const (
		grants   = `seatgate_pool_grants_total{pool="cad"}`
		denials  = `seatgate_pool_denials_total{pool="cad"}`
		revoked  = `seatgate_pool_releases_total{pool="cad",reason="revoked"}`
		waits    = `seatgate_pool_wait_seconds_count{pool="cad"}`
		unwaited = `seatgate_pool_wait_seconds_bucket{pool="cad",le="0"}`
		headWait = `seatgate_pool_head_wait_seconds{pool="cad"}`
	)

	on(t, n, "status", 0, "cad.example.test lets nobody in, since its pool does not exist. Create it with: seatgate pools set cad LIMIT")
	on(t, n, "pools set cad --per-user 3", 1, "needs a limit")
	on(t, n, "pools set cad 2", 0, "cad   2      0     0        0     any")
	on(t, n, "pools set cad --per-user 3 --json", 0, `"limit": 2`)
	wantEqual(t, "a pool is missing", strings.Contains(n.Admin("GET", "/v1/status", "").Want(t, 200).Body, "missingPools"), false)
	key := createAPIKey(t, n, "builds", "pool:cad")
	for _, node := range c.Nodes {
		node.Admin("GET", "/v1/pools", "").Want(t, 200, `{"pools":[{"name":"cad","limit":2,"perUser":3,"used":0,"waiting":0,"peak":0}]}`)
		rig.Eventually(t, func() error { return node.Admin("GET", "/metrics", "").Is(200, revoked) })
		for _, series := range []string{grants, denials, revoked, waits, headWait} {
			wantEqual(t, series, node.Metric(series), 0)
		}
	}

	putCadLease(n, "z", key, `{"count":2,"ttl":600,"note":"=render\u001b"}`).Want(t, 200)
	putCadLease(n, "denied", key, `{}`).Want(t, 402)
	answers := make(chan rig.Reply, 2)
	for i, id := range []string{"b", "a"} {
		go func() { answers <- putCadLease(n, id, key, `{"ttl":600,"wait":true}`) }()
		n.AwaitMetric(`seatgate_pool_waiting{pool="cad"}`, i+1)
	}
	rig.Until(t, "the head of the line has waited a second", func() bool { return n.Metric(headWait) >= 1 })

	var page client.LeasePage
	rig.Check(t, n.Admin("GET", "/v1/leases?limit=2", "").Decode(&page))
	wantEqual(t, "the positions", fmt.Sprint(page.Leases[0].Position, page.Leases[1].Position), "2 1")
	rig.Check(t, n.Admin("GET", "/v1/leases"+query("after", page.Next), "").Decode(&page))
	held := page.Leases[0]
	wantEqual(t, "the last page", fmt.Sprint(len(page.Leases), page.Next, held.ID, held.State, held.Owner), "1zheldbuilds")
	wantEqual(t, "its time", held.ExpiresAt.Sub(held.RenewedAt), 10*time.Minute)
	wantEqual(t, "is held since just now", time.Since(held.Since) > 0 && time.Since(held.Since) < time.Minute, true)
	lines := strings.Split(on(t, n, "leases --pool cad", 0, `"=render\x1b"`), "\n")
	for i, want := range []string{"held", "waiting #1", "waiting #2"} {
		wantEqual(t, lines[i+1]+" has "+want, strings.Contains(lines[i+1], want), true)
	}

	on(t, n, "pools remove cad", 1, "--force")
	on(t, n, "leases revoke cad a", 0, "Revoked")
	(<-answers).Want(t, 410)
	on(t, n, "leases revoke cad z", 0, "Revoked")
	n.Admin("GET", "/v1/pools", "").Want(t, 200, `"used":2,"waiting":1`)
	on(t, n, "leases revoke cad z --force", 0, "Revoked")
	(<-answers).Want(t, 200)

	on(t, n, "licenses events --pool cad --csv", 0, ",released,builds,revoked,1,,,cad,z,2,")
	n.Admin("GET", "/v1/events?kind=granted", "").Want(t, 200, `{"events":[]}`)
	n.Admin("GET", "/v1/events?kind=granted&format=csv", "").Want(t, 200, "address,session\n")
	on(t, n, "licenses usage --pool cad", 0, "LONGEST_LINE")
	var usage client.PoolUsage
	rig.Check(t, n.Admin("GET", "/v1/usage?pool=cad", "").Decode(&usage))
	hour := slices.MaxFunc(usage.Hours, func(a, b client.PoolHour) int { return a.Waited - b.Waited }) // The hour may have turned.
	wantEqual(t, "the hour's peak and waits", fmt.Sprint(hour.Peak, hour.Waited, hour.LongestWaitSeconds >= 1, hour.MeanWaitSeconds >= 1), "2 1 true true")

	for series, want := range map[string]int{grants: 2, denials: 1, revoked: 1, waits: 2, unwaited: 1} {
		wantEqual(t, series, c.Sum(series), want)
	}
	wantEqual(t, "login licenses granted", c.Sum(`seatgate_license_acquisitions_total{result="granted"}`), 0)

	leader := c.Leader()
	leader.Kill()
	c.StartAll()
	leader.AwaitMetric(`seatgate_pool_used{pool="cad"}`, 1)
	wantEqual(t, "grants counted on a replay", leader.Metric(grants), 0)

	on(t, n, "pools remove cad --force", 0, "Removed")
	for _, node := range c.Nodes {
		rig.Until(t, "the pool's series are gone", func() bool {
			return !strings.Contains(node.Admin("GET", "/metrics", "").Want(t, 200).Body, `pool="cad"`)
		})
	}
	n.Admin("GET", "/v1/events?pool=cad", "").Want(t, 200, "pool removed")
}

func TestBadPoolsAndKeysAreRefused(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1}).Node(0)
	n.Admin("PUT", "/v1/pools/cad", `{"limit":1}`).Want(t, 200)
	n.Admin("POST", "/v1/keys", `{"name":"taken","scopes":["read"]}`).Want(t, 200)
	before := n.Admin("GET", "/v1/events", "").Want(t, 200).Body
	for _, bad := range []struct {
		method, path, body string
		status             int
		cause              string
	}{
		{"PUT", "/v1/pools/CAD", `{"limit":1}`, 400, "a-z"},
		{"PUT", "/v1/pools/cad", `{"limit":-1}`, 400, "from 0 to"},
		{"PUT", "/v1/pools/cad", `{"perUser":1000001}`, 400, "from 0 to"},
		{"PUT", "/v1/pools/cad", `{"limt":1}`, 400, "limt"},
		{"DELETE", "/v1/pools/cad?force=maybe", "", 400, "true or false"},
		{"DELETE", "/v1/pools/other", "", 404, "no pool"},
		{"DELETE", "/v1/pools/cad/leases/x", "", 404, "no lease"},
		{"GET", "/v1/leases?pool=other", "", 404, "no pool"},
		{"GET", "/v1/leases?after=x", "", 400, "earlier page"},
		{"GET", "/v1/events?pool=other", "", 404, "no pool"},
		{"GET", "/v1/usage?pool=other", "", 404, "no pool"},
		{"POST", "/v1/keys", `{"name":"","scopes":["read"]}`, 400, "a-z"},
		{"POST", "/v1/keys", `{"name":"k"}`, 400, "scopes"},
		{"POST", "/v1/keys", `{"name":"k","scopes":["pool:"]}`, 400, "not a scope"},
		{"POST", "/v1/keys", `{"name":"taken","scopes":["admin"]}`, 409, "already"},
		{"DELETE", "/v1/keys/other", "", 404, "no key"},
	} {
		n.Admin(bad.method, bad.path, bad.body).Want(t, bad.status, bad.cause)
	}
	wantEqual(t, "the history", n.Admin("GET", "/v1/events", "").Body, before)

	held := rig.Start(t, rig.Options{Nodes: 1, Flags: []string{"--hold-format", "1"}}).Node(0)
	held.Admin("PUT", "/v1/pools/cad", `{"limit":1}`).Want(t, 409, "--hold-format 1")
	held.Admin("POST", "/v1/keys", `{"name":"k","scopes":["read"]}`).Want(t, 409, "--hold-format 1")
	held.Admin("GET", "/v1/pools", "").Want(t, 200, `{"pools":[]}`)
}

func TestARestoreKeepsPoolsAndKeys(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "backup")
	old := rig.Start(t, rig.Options{Nodes: 1}).Node(0)
	old.Admin("PUT", "/v1/pools/cad", `{"limit":2,"perUser":1}`).Want(t, 200)
	key := createAPIKey(t, old, "builds", "pool:cad")
	putCadLease(old, "job", key, `{"ttl":600}`).Want(t, 200)
	on(t, old, "backup "+file, 0, "Saved")

	n := rig.Start(t, rig.Options{Nodes: 1}).Node(0)
	on(t, n, "restore "+file, 0, "Restored")
	n.Admin("GET", "/v1/pools", "").Want(t, 200, `"name":"cad","limit":2,"perUser":1,"used":0`)
	wantEqual(t, "grants", n.Metric(`seatgate_pool_grants_total{pool="cad"}`), 0)
	putCadLease(n, "newer", key, `{"ttl":600}`).Want(t, 200)

	on(t, n, "restore --keep-sessions "+file, 1, "--force")
	on(t, n, "restore --keep-sessions --force "+file, 0, "Restored")
	n.Admin("GET", "/v1/pools", "").Want(t, 200, `"used":1`)
	n.Do("POST", "/_seatgate/pools/cad/leases/job/renew", "", "", "Authorization", "Bearer "+key).Want(t, 200)
	putCadLease(n, "newer", key, `{"ttl":600}`).Want(t, 410)
}
