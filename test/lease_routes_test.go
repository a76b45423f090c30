package test

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

// startPoll sends a waiting PUT, and returns once it has this position.
func startPoll(t *testing.T, n *rig.Node, key, path, body, position string) <-chan rig.Reply {
	t.Helper()
	reply := make(chan rig.Reply, 1)
	go func() { reply <- n.Pools(key, "PUT", path, body) }()
	pool, _, _ := strings.Cut(path, "/")
	rig.Eventually(t, func() error { return n.Pools(key, "GET", pool, "").Is(200, `"waiting":`+position) })
	return reply
}

func TestLeasesOverPlainHTTP(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{})
	a, b := c.Node(1), c.Node(2)

	t.Run("a lease's life, on any node", func(t *testing.T) {
		key, other := c.NewPool(t, "life", 2), c.NewKey(t, "other", "pool:life")
		first := a.Pools(key, "PUT", "life/leases/one", "").Want(t, 200, `{"state":"held","ttl":30}`)
		wantEqual(t, "the cookie", first.Cookie, "")
		b.Pools(key, "PUT", "life/leases/one", `{"ttl":60}`).Want(t, 200, `"ttl":60`)
		b.Pools(key, "POST", "life/leases/one/renew", "").Want(t, 200, `"ttl":60`)
		b.Pools(key, "POST", "life/leases/never/renew", "").Want(t, 410)
		b.Pools(key, "PUT", "life/leases/two", `{"count":2}`).Want(t, 402, `"reason":"limit"`)
		b.Pools(key, "PUT", "life/leases/two", `{"count":3,"wait":true}`).Want(t, 402, `"reason":"count"`)
		b.Pools(other, "PUT", "life/leases/one", "").Want(t, 409)
		b.Pools(other, "DELETE", "life/leases/one", "").Want(t, 409)
		a.Pools(key, "GET", "life", "").Want(t, 200, `{"limit":2,"used":1,"waiting":0}`)

		waiter := startPoll(t, b, key, "life/leases/two", `{"count":2,"wait":true,"ttl":60}`, "1")
		a.Pools(key, "PUT", "life/leases/three", `{"wait":true,"ttl":2}`).Want(t, 202, `{"state":"waiting","position":2}`)
		a.Pools(key, "DELETE", "life/leases/one", "").Want(t, 204)
		(<-waiter).Want(t, 200, `"held"`)
		a.Pools(key, "DELETE", "life/leases/one", "").Want(t, 204)
		a.Pools(key, "PUT", "life/leases/one", "").Want(t, 410, `"reason":"released"`)

		a.Admin("DELETE", "/v1/pools/life/leases/two", "").Want(t, 200)
		b.Pools(key, "POST", "life/leases/two/renew", "").Want(t, 410, `"reason":"revoked"`)
		b.Pools(key, "GET", "life", "").Want(t, 200, `"used":2`)
	})

	t.Run("a lowered limit sends a waiter away", func(t *testing.T) {
		key := c.NewPool(t, "lowered", 2)
		a.Pools(key, "PUT", "lowered/leases/one", "").Want(t, 200)
		waiter := startPoll(t, b, key, "lowered/leases/two", `{"count":2,"wait":true,"ttl":60}`, "1")
		a.Admin("PUT", "/v1/pools/lowered", `{"limit":1}`).Want(t, 200)
		(<-waiter).Want(t, 402, `"reason":"count"`)
	})

	t.Run("a stopping node answers its waiters, who keep their places", func(t *testing.T) {
		key := c.NewPool(t, "stop", 1)
		a.Pools(key, "PUT", "stop/leases/one", `{"ttl":600}`).Want(t, 200)
		waiter := startPoll(t, b, key, "stop/leases/two", `{"wait":true,"ttl":600}`, "1")
		b.Signal(syscall.SIGTERM)
		(<-waiter).Want(t, 202, `"position":1`) // Had the node waited for the poll, it would have cut it off.
		wantEqual(t, "the exit code", b.ExitCode(), 0)
		a.Pools(key, "GET", "stop", "").Want(t, 200, `"waiting":1`)
	})
}

func TestBadLeaseRequestsChangeNothing(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Nodes: 1})
	n := c.Node(0)
	key, admin, stray := c.NewPool(t, "cad", 5), c.NewKey(t, "admin", "admin"), c.NewKey(t, "stray", "pool:none")
	index := func() uint64 {
		var ledger struct{ Index uint64 }
		rig.Check(t, n.Admin("GET", "/v1/ledger", "").Decode(&ledger))
		return ledger.Index
	}
	before, began := index(), time.Now()

	for named, bodies := range map[string][]string{
		"count must":     {`{"count":0}`, `{"count":-1}`, `{"count":1.5}`, `{"count":"2"}`, `{"count":null}`, `{"count":99999999999999999999}`},
		"ttl must":       {`{"ttl":0}`, `{"ttl":1}`, `{"ttl":86401}`, `{"ttl":2.5}`, `{"ttl":"30s"}`, `{"ttl":18446744104}`},
		"wait must":      {`{"wait":1}`, `{"wait":"true"}`},
		"note must":      {`{"note":7}`, `{"note":"` + strings.Repeat("é", 129) + `"}`},
		"unknown member": {`{"cuont":2}`, `{"Count":2}`},
		"one JSON":       {`[]`, `null`, `count=2`, `{"count":2`, `{}{}`},
		"UTF-8":          {"{\"note\":\"caf\xe9\"}"},
	} {
		for _, body := range bodies {
			n.Pools(key, "PUT", "cad/leases/job", body).Want(t, 400, named, `"reason":"invalid"`)
		}
	}
	n.Pools(key, "PUT", "cad/leases/job", `{"note":"`+strings.Repeat("x", 20_000)+`"}`).Want(t, 413)
	n.Pools(key, "PUT", "cad/leases/job?wait=true", "").Want(t, 400, "no query")
	n.Pools(key, "POST", "cad/leases/job/renew", `{"ttl":60}`).Want(t, 400, "unknown member")
	for _, id := range []string{"user:1", "a%20b", "%00", "..", strings.Repeat("x", 129)} {
		n.Pools(key, "PUT", "cad/leases/"+id, "").Want(t, 400, "1 to 128")
	}
	for _, path := range []string{"cad/leases/", "cad/leases/a%2Fb", "cad"} {
		n.Pools(key, "PUT", path, "").Want(t, 404, `"reason":"route"`)
	}
	for method, path := range map[string]string{"GET": "", "PUT": "/leases/job", "POST": "/leases/job/renew", "DELETE": "/leases/job"} {
		for _, wrong := range []string{"", key + "x", rig.AdminToken} {
			n.Pools(wrong, method, "cad"+path, "").Want(t, 401, `"reason":"key"`)
		}
		n.Pools(admin, method, "cad"+path, "").Want(t, 403, "pool:cad")
		n.Pools(stray, method, "none"+path, "").Want(t, 404, "seatgate pools set none")
	}

	ticks := uint64(time.Since(began)/time.Second) + 1
	if written := index() - before; written > ticks {
		t.Fatalf("the refusals wrote %d log entries, of which at most %d are the leader's ticks", written, ticks)
	}
	n.Pools(key, "GET", "cad", "").Want(t, 200, `"used":0,"waiting":0`)
}
