package test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/httpapi/admin"
	"github.com/seatgate/seatgate/test/rig"
)

// on runs a client command against a node.
func on(t *testing.T, n *rig.Node, args string, code int, want string) string {
	t.Helper()
	return seatgate(t, t.TempDir(), "", args+" --admin "+n.AdminAddress, code, want, "SEATGATE_ADMIN_TOKEN="+rig.AdminToken)
}

func wantVoters(t *testing.T, n *rig.Node, want string) {
	t.Helper()
	rig.Eventually(t, func() error {
		var status admin.Status
		err := n.Admin("GET", "/v1/status", "").Decode(&status)
		var names []string
		for _, m := range status.Members {
			names = append(names, m.Name+map[bool]string{false: "?"}[m.Voter && m.Healthy])
		}
		if got := strings.Join(names, " "); got != want {
			return errors.Join(err, fmt.Errorf("the members are %q, want %q", got, want))
		}
		return nil
	})
}

func wipe(t *testing.T, n *rig.Node) {
	n.Kill()
	rig.Check(t, os.RemoveAll(n.Data))
}

func TestARollingRestartFailsNoRequest(t *testing.T) {
	c := rig.Start(t, rig.Options{Licenses: 7, Files: project(""), Flags: []string{"--drain", "3s"}})
	balancer := c.Front(t, "haproxy", "")
	cookie := balancer.Login("", "stays").Want(t, 200).Cookie
	steadyUse(t, []*rig.Node{balancer}, func() {
		leader := c.Leader()
		for _, n := range append([]*rig.Node{leader}, c.Others(leader)...) {
			const served = `seatgate_http_request_duration_seconds_count{code="200",route="/_seatgate/session"}`
			n.Signal(syscall.SIGTERM)
			rig.Eventually(t, func() error { return n.Do("GET", "/_seatgate/ready", "", "").Is(503, "stopping") })
			wantEqual(t, "exit code", n.ExitCode(), 0)
			c.StartAll()
			rig.Eventually(t, func() error { return n.Admin("GET", "/metrics", "").Is(200, served) }) // the balancer has taken it back
		}
	})
	balancer.Session(cookie).Want(t, 200)
	wantUsed(t, c, 1)
}

func TestMembershipChangesUnderLoad(t *testing.T) {
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 7, Files: project(""), Flags: []string{"--snapshot-entries", "200"}})
	first := c.Node(0)
	cookie := first.Login("", "stays").Want(t, 200).Cookie
	on(t, first, "members remove n1", 1, "would lose the quorum")
	steadyUse(t, c.Nodes, func() {
		c.Grow("n2", "n3")
		wantVoters(t, first, "n1 n2 n3")
		c.Grow("n4", "n5")
		wantVoters(t, first, "n1 n2 n3 n4 n5")
	})

	// The leader goes while it runs, and another node after its death.
	leader := c.Leader()
	dead, staying := c.Others(leader)[3], c.Others(leader)[:3]
	steadyUse(t, staying, func() {
		on(t, staying[0], "members remove "+leader.Name, 0, "Removed")
		wantEqual(t, "exit code", leader.ExitCode(), 1)
		dead.Kill()
		on(t, staying[1], "members remove "+dead.Name, 0, "Removed")
		dead.Start()
		wantEqual(t, "exit code", dead.ExitCode(), 1)
		rig.Check(t, logged(dead, "no longer a member")())
	})
	c.Nodes = staying
	a, b, moving := staying[0], staying[1], staying[2]
	three := a.Name + " " + b.Name + " " + moving.Name
	on(t, a, "members remove "+dead.Name, 1, "no member")

	moving.Join = []string{a.Address, b.Address}
	steadyUse(t, staying[:2], func() {
		moving.Kill()
		on(t, a, "members remove "+b.Name, 1, "would lose the quorum")
		moving.MoveTo(rig.NewAddress())
		c.StartAll()
		on(t, a, "members", 0, moving.Address)
		wipe(t, moving)
		c.StartAll()
		wantVoters(t, a, three)
	})
	moving.Session(cookie).Want(t, 200)
	c.WantSameLedger()
	on(t, a, "licenses events --kind changed", 0, "member "+leader.Name+" removed")
}

func TestAWipedNodeCostsNoSession(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 1, Files: project("")})
	holder := c.Leader()
	behind, wiped := c.Others(holder)[0], c.Others(holder)[1]
	behind.Kill()
	cookie := holder.Login("", "demo").Want(t, 200).Cookie // on two disks
	holder.Kill()
	wipe(t, wiped)
	behind.Start()
	wiped.Start()
	rig.Eventually(t, logged(wiped, "seatgate recover"))
	behind.Session(cookie).Want(t, 503) // they are two of three, but the wiped one has no vote
	wantEqual(t, "formed a cluster", strings.Count(wiped.Log(), "forming a new cluster") > 1 || wiped.Ready() == nil, false)
	c.StartAll()
	for _, n := range c.Nodes {
		n.Session(cookie).Want(t, 200)
	}
}

func TestRecoverBringsBackOneSurvivor(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 2, Files: project("")})
	survivor := c.Leader()
	waiting, stale := c.Others(survivor)[0], c.Others(survivor)[1]
	cookie := survivor.Login("", "demo").Want(t, 200).Cookie
	stale.Kill()
	wipe(t, waiting)
	waiting.Start()
	rig.Eventually(t, logged(waiting, "seatgate recover"))

	dir, command := t.TempDir(), "recover --data "+survivor.Data
	seatgate(t, dir, "", command, 1, "in use")
	seatgate(t, dir, "", "recover --data nowhere", 1, "not a node's data directory")
	survivor.Kill()
	survivor.Start() // alone it applies nothing, but its log shows what it knows
	rig.Eventually(t, func() error {
		var status admin.Status
		err := survivor.Admin("GET", "/v1/status", "").Decode(&status)
		if !slices.ContainsFunc(status.Members, func(m admin.Member) bool { return m.LogTerm > 1 && m.LogIndex > m.Index }) {
			return errors.Join(err, fmt.Errorf("no log is longer than what is applied: %+v", status))
		}
		return nil
	})
	survivor.Kill()
	for range 2 { // a second run must not make it forget the first cluster
		seatgate(t, dir, "", command, 0, "1 of 2 licenses in use")
	}
	copies, _ := filepath.Glob(filepath.Join(survivor.Data, "before-recover-*", "raft.db"))
	wantEqual(t, "copies", len(copies), 2)
	survivor.Start()
	rig.Eventually(t, survivor.Ready)
	survivor.Session(cookie).Want(t, 200)
	stale.Start()
	wantEqual(t, "exit code of a node that was given up", stale.ExitCode(), 1)
	rig.Check(t, logged(stale, "has been recovered into a new cluster")())

	wipe(t, stale)
	c.StartAll()
	wantVoters(t, survivor, "n1 n2 n3")
	survivor.Kill()
	stale.Session(cookie).Want(t, 200)
}

func TestTheAdminPortWithTLS(t *testing.T) {
	t.Parallel()
	dir, address := t.TempDir(), rig.NewAddress()
	rig.WriteFiles(t, dir, rig.Certificate(t, 1))
	serve := exec.Command(rig.Binary, "serve", "--http", rig.NewAddress(), "--raft", rig.NewAddress(), "--admin", address, "--admin-tls-cert", "cert.pem", "--admin-tls-key", "key.pem")
	serve.Dir = dir
	rig.Daemon(t, serve, address, syscall.SIGKILL)
	seatgate(t, dir, "", "licenses --admin-ca cert.pem --admin "+address, 0, "LIMIT")
	seatgate(t, dir, "", "ready --admin https://"+address, 1, "unknown authority")
	seatgate(t, dir, "", "ready --admin "+address, 1, "HTTPS")
}

func TestAWipedFounderAndTradedAddresses(t *testing.T) {
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: project("")})
	founder := c.Node(0)
	c.Grow("n2", "n3")
	a, b := c.Node(1), c.Node(2)
	cookie := a.Login("", "demo").Want(t, 200).Cookie
	wipe(t, founder)
	c.Leader()
	founder.Join, founder.Secret = []string{}, "" // as a node that made its own secret was first started
	founder.Start()
	wantEqual(t, "exit code without the secret", founder.ExitCode(), 1)
	rig.Check(t, logged(founder, "set that cluster's SEATGATE_SECRET")())
	for _, join := range [][]string{{}, nil} { // without --join, and with one that names it alone
		wipe(t, founder)
		c.Leader()
		founder.Join, founder.Secret = join, rig.Secret
		c.StartAll()
		founder.Session(cookie).Want(t, 200)
	}

	a.Kill()
	b.Kill()
	first, second := a.Address, b.Address
	a.MoveTo(second)
	b.MoveTo(first)
	c.StartAll()
	wantVoters(t, a, "n1 n2 n3")
	b.Session(cookie).Want(t, 200)
}

func TestAJoinerWithTheWrongSecretStopsNoFounder(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Nodes: 1})
	founder, joiner := c.Node(0), c.NewNode("mistyped")
	joiner.Join, joiner.Secret = []string{founder.Address}, rig.Secret+"!"
	joiner.Start()
	rig.Eventually(t, logged(joiner, "different secret"))
	wipe(t, founder)
	c.StartAll()
	wantVoters(t, founder, "n1")
}
