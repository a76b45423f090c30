package session

import (
	"context"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

// nonceLife is how long the ledger must remember each use of a nonce.
const nonceLife = 2 * time.Minute

// NewNonce returns a Digest nonce that is good on every node. Like a guest
// cookie it is signed and dated, and costs nothing until it is used.
func (m *Manager) NewNonce(ctx context.Context) (string, error) {
	now, err := m.cluster.Read(ctx)
	return m.nonces.newGuest(now).value, err
}

// IsNonce reports whether this cluster issued a nonce, however long ago.
func (m *Manager) IsNonce(nonce string) bool {
	parsed, _ := m.nonces.parse(nonce)
	return parsed.guest
}

// SpendNonce reports whether a nonce is fresh and this is its first use with
// this count anywhere in the cluster.
func (m *Manager) SpendNonce(ctx context.Context, nonce, count string) (bool, error) {
	parsed, _ := m.nonces.parse(nonce)
	spend := &fsm.Spend{Key: hashOf(nonce + count), Until: parsed.issued.Add(nonceLife)}
	result, err := m.cluster.Propose(ctx, fsm.Command{ID: cluster.NewCommandID(), Spend: spend})
	return parsed.guest && err == nil && result.Code == fsm.OK, err
}
