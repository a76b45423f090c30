package test

import (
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

	// This version leads the release.
	swap(t, c, old, release)
	steadyUse(t, c.Nodes, func() {})
	leader := c.Leader()
	wantEqual(t, "the leader's binary", leader.Binary, rig.Binary)
	restoreAcross(t, c, leader, old)

	// One survivor of each version elects a leader, and the dead node is rolled back.
	steadyUse(t, c.Others(leader), leader.Kill)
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
}
