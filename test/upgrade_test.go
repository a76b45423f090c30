package test

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// swap stops a node under load, and keeps it away until it needs a snapshot. It
// then starts the node on another binary.
func swap(t *testing.T, c *rig.Cluster, n *rig.Node, binary string) {
	t.Helper()
	const snapshots = "seatgate_raft_snapshot_duration_seconds_count"
	installs := func() int { return strings.Count(n.Log(), "Installed remote snapshot") }
	steadyUse(t, c.Others(n), func() {
		n.Signal(syscall.SIGTERM)
		wantEqual(t, "exit code", n.ExitCode(), 0)
		leader, installed := c.Leader(), installs()
		taken := leader.Metric(snapshots)
		rig.Until(t, "the leader to trim its log", func() bool { return leader.Metric(snapshots) >= taken+3 })
		n.Binary = binary
		c.StartAll()
		rig.Until(t, "a snapshot from the leader", func() bool { return installs() > installed })
	})
}

// restoreAcross takes a backup on one node and restores it through another.
func restoreAcross(t *testing.T, c *rig.Cluster, from, through *rig.Node) {
	t.Helper()
	backup := from.Admin("GET", "/v1/backup", "").Want(t, 200).Body
	later := from.Login("", "after the backup").Want(t, 200).Cookie
	through.Admin("POST", "/v1/restore?force=true&keepSessions=true", backup).Want(t, 200)
	from.Session(later).Want(t, 401)
	c.WantSameLedger()
}

// legacyImport needs format 2, because the release cannot check such a hash.
const legacyImport = `{"users": [{"name": "api", "hash": "{SHA}WN29DAhyev6cAXAOXvLOUNcZ7vE="}]}`

func wantHeldBack(t *testing.T, n *rig.Node, member, reason string) {
	t.Helper()
	on(t, n, "status", 0, "The ledger has format 1.\n"+member+" holds it back: it "+reason)
	n.Admin("POST", "/v1/users", legacyImport).Want(t, 409, member+" "+reason)
}

func TestTheReleaseIsUpgradedNodeByNode(t *testing.T) {
	release := rig.BuildRelease(t)
	c := rig.Start(t, rig.Options{Binary: release, Licenses: 20, Files: project(""), Flags: []string{"--snapshot-entries", "20"}})
	cookie := c.Node(0).Login("", "stays", "store").Want(t, 200).Cookie
	old := c.Leader()
	upgraded := c.Others(old)

	// The release leads this version.
	swap(t, c, upgraded[0], rig.Binary)
	swap(t, c, upgraded[1], rig.Binary)
	steadyUse(t, c.Nodes, func() {})
	wantEqual(t, "the leader", c.Leader().Name, old.Name)
	restoreAcross(t, c, old, upgraded[0])
	wantHeldBack(t, upgraded[0], old.Name, "runs a version that reads only format 1")

	// This version leads the release.
	swap(t, c, old, release)
	steadyUse(t, c.Nodes, func() {})
	leader := c.Leader()
	wantEqual(t, "the leader's binary", leader.Binary, rig.Binary)
	restoreAcross(t, c, leader, old)
	wantHeldBack(t, leader, old.Name, "runs a version that reads only format 1")
	oldBackup := old.Admin("GET", "/v1/backup", "").Want(t, 200).Body

	// One survivor of each version elects a leader, and the dead node is rolled back.
	steadyUse(t, c.Others(leader), leader.Kill)
	oldData := t.TempDir()
	rig.Check(t, os.CopyFS(oldData, os.DirFS(leader.Data)))
	leader.Binary = release
	c.StartAll()
	c.WantSameLedger()

	swap(t, c, old, rig.Binary)
	swap(t, c, leader, rig.Binary)
	c.WantSameLedger()
	for _, n := range c.Nodes {
		n.Call(cookie, "stored").Want(t, 200, `{"by":"stays"}`)
	}
	wantUsed(t, c, 1)

	// With the last upgrade the format rises, and an older backup does not lower it.
	old.Admin("POST", "/v1/users", legacyImport).Want(t, 200)
	old.Admin("POST", "/v1/restore?force=true&keepSessions=true", oldBackup).Want(t, 200)
	on(t, old, "status", 0, "The ledger has format 2.")
	wantReleaseRefused(t, c, release, leader, oldData)
}

// wantReleaseRefused starts the release as a new node, and as a member whose data is
// from before the raise. That member needs a snapshot, which would ruin its data.
func wantReleaseRefused(t *testing.T, c *rig.Cluster, release string, downgraded *rig.Node, oldData string) {
	t.Helper()
	downgraded.Kill()
	leader := c.Leader()
	downgraded.Binary, downgraded.Data = release, oldData
	newcomer := c.NewNode("newcomer")
	newcomer.Binary, newcomer.Join = release, []string{leader.Address}
	for _, n := range []*rig.Node{downgraded, newcomer} {
		n.Start()
	}
	for _, n := range []*rig.Node{downgraded, newcomer} {
		rig.Eventually(t, logged(n, "reads only format 1: upgrade it"))
		wantEqual(t, n.Name+" is ready", n.Ready() == nil, false)
		n.Kill()
	}
	wantEqual(t, "the newcomer is a member", strings.Contains(leader.Admin("GET", "/v1/status", "").Body, "newcomer"), false)
	wantEqual(t, "the release was sent something in format 2", strings.Contains(downgraded.Log(), "this Seatgate reads up to 1"), false)

	downgraded.Binary = rig.Binary
	c.StartAll()
	c.WantSameLedger()
}

func TestAnOperatorCanHoldTheFormatBack(t *testing.T) {
	t.Parallel()
	current := rig.Start(t, rig.Options{Nodes: 1}).Node(0)
	current.Admin("GET", "/v1/status", "").Want(t, 200, `"format":2}`)
	backup := current.Admin("GET", "/v1/backup", "").Want(t, 200).Body

	held := rig.Start(t, rig.Options{Nodes: 1, Flags: []string{"--hold-format", "1"}}).Node(0)
	wantHeldBack(t, held, "n1", "runs with --hold-format 1")
	held.Admin("POST", "/v1/restore", backup).Want(t, 409, "needs ledger format 2", "n1 runs with --hold-format 1")
}
