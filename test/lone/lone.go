// Package lone runs a real cluster of one inside the test's process.
package lone

import (
	"errors"
	"log/slog"
	"net"
	"testing"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/secret"
	"github.com/seatgate/seatgate/metrics"
	"github.com/seatgate/seatgate/test/rig"
)

// Secret returns the cluster's.
func Secret(t testing.TB) secret.Secret {
	shared, err := secret.Parse(rig.Secret)
	rig.Check(t, err)
	return shared
}

// Cluster returns one that is ready, and runs until the test ends.
func Cluster(t testing.TB, licenses int, m *metrics.Metrics) *cluster.Cluster {
	store, err := cluster.OpenStore(t.TempDir())
	rig.Check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Check(t, err)
	c, err := cluster.Start(store, cluster.Config{
		Name: "lone", Listener: listener, Address: listener.Addr().String(), Licenses: licenses, SnapshotEntries: 1000,
		Secret: Secret(t), Metrics: m, Logger: slog.New(slog.DiscardHandler),
	})
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, errors.Join(c.Close(), store.Close())) })
	rig.Eventually(t, c.Ready)
	return c
}

// PutUser stores a directory user with a password.
func PutUser(t testing.TB, c *cluster.Cluster, user fsm.PutUser, secret string) {
	hash, err := password.NewHasher(1).HashForDirectory(t.Context(), secret)
	rig.Check(t, err)
	user.Password = &fsm.Password{Hash: hash}
	Apply(t, c, fsm.Command{PutUser: &user})
}

// Apply commits a command that must succeed.
func Apply(t testing.TB, c *cluster.Cluster, command fsm.Command) {
	command.ID = cluster.NewCommandID()
	result, err := c.Propose(t.Context(), command)
	rig.Check(t, err)
	if result.Code != fsm.OK {
		t.Fatalf("the ledger answered with code %d", result.Code)
	}
}
