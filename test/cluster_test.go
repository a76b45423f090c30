package test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	clusterSecret = "the-secret-that-the-test-nodes-share"
	adminToken    = "the-admin-token-of-the-test-nodes"
)

// setup says how a cluster differs from the project in testdata.
type setup struct {
	licenses int
	// settings is seatgate.toml after the project's name.
	settings string
	// builtInLogin leaves hooks.js out.
	builtInLogin bool
	flags        []string
}

func (s setup) writeProject(t *testing.T) string {
	t.Helper()
	must(t, noteSources())
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/project")))
	must(t, os.WriteFile(filepath.Join(dir, "seatgate.toml"), []byte("name = \"shop\"\n"+s.settings), 0o600))
	if s.builtInLogin {
		must(t, os.Remove(filepath.Join(dir, "hooks.js")))
	}
	return dir
}

// cluster is a set of node processes.
type cluster []*node

// startCluster returns three nodes that are ready.
func startCluster(t *testing.T, s setup) cluster {
	t.Helper()
	project := s.writeProject(t)
	c := cluster{newNode(t, "n1", project), newNode(t, "n2", project), newNode(t, "n3", project)}
	for _, n := range c {
		n.flags = append([]string{"--join", c.raftAddresses(), "--expect", "3", "--licenses", fmt.Sprint(s.licenses)}, s.flags...)
	}
	c.start(t)
	return c
}

func (c cluster) raftAddresses() string {
	var addresses []string
	for _, n := range c {
		addresses = append(addresses, n.raft)
	}
	return strings.Join(addresses, ",")
}

func (c cluster) start(t *testing.T) {
	t.Helper()
	for _, n := range c {
		n.start(t)
	}
	for _, n := range c {
		n.waitReady(t)
	}
}

func (c cluster) kill() {
	for _, n := range c {
		n.kill()
	}
}

// at spreads requests over the nodes.
func (c cluster) at(i int) *node { return c[i%len(c)] }

func (c cluster) without(n *node) cluster {
	return slices.DeleteFunc(slices.Clone(c), func(other *node) bool { return other == n })
}

func (c cluster) leader(t *testing.T) *node {
	t.Helper()
	var i int
	eventually(t, "there is a leader", func() bool {
		name := c[0].status(t).Leader
		i = slices.IndexFunc(c, func(n *node) bool { return n.name == name })
		return i >= 0
	})
	return c[i]
}

// reset gives a subtest of a shared cluster an empty pool of its own size.
func (c cluster) reset(t *testing.T, licenses int) {
	t.Helper()
	for _, s := range c[0].sessions(t) {
		c[0].manage("DELETE", "/v1/sessions/"+s.ID, "").want(t, http.StatusOK)
	}
	c.setLimit(t, licenses)
}

func (c cluster) setLimit(t *testing.T, licenses int) {
	t.Helper()
	c[0].manage("PUT", "/v1/licenses", fmt.Sprintf(`{"limit":%d}`, licenses)).want(t, http.StatusOK)
}

// wantUsed does not wait: every node must give the current answer.
func (c cluster) wantUsed(t *testing.T, licenses int) {
	t.Helper()
	for _, n := range c {
		equal(t, "licenses used on "+n.name, n.used(t), licenses)
	}
}

func (c cluster) wantSignedIn(t *testing.T, cookie, userName string) {
	t.Helper()
	for _, n := range c {
		equal(t, "user on "+n.name, decode[session](t, n.session(cookie)).UserName, userName)
	}
}

func (c cluster) wantSignedOut(t *testing.T, cookie string) {
	t.Helper()
	for _, n := range c {
		n.session(cookie).wantError(t, http.StatusUnauthorized, codeLoginFailed)
	}
}

func (c cluster) sum(t *testing.T, series string) (total int) {
	t.Helper()
	for _, n := range c {
		total += n.metric(t, series)
	}
	return total
}

func (c cluster) wantSameLedger(t *testing.T) {
	t.Helper()
	type replica struct {
		Index    uint64
		Checksum string
	}
	replicas := make([]replica, len(c))
	eventually(t, "all nodes are at one index", func() bool {
		for i, n := range c {
			replicas[i] = decode[replica](t, n.manage("GET", "/v1/ledger", ""))
		}
		return !slices.ContainsFunc(replicas, func(r replica) bool { return r.Index != replicas[0].Index })
	})
	if replicas[0].Checksum == "" || len(slices.Compact(slices.Clone(replicas))) != 1 {
		t.Fatalf("the ledgers differ: %v", replicas)
	}
}
