package session

import (
	"context"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

// VouchedUntil returns that field of a login whose provider has answered just now.
func (m *Manager) VouchedUntil(ctx context.Context) (fsm.Time, error) {
	now, err := m.cluster.Read(ctx)
	return now.Add(fsm.VouchLife), err
}

// SpendOnce reports whether an id is used for the first time in the cluster. It is remembered for the given time.
func (m *Manager) SpendOnce(ctx context.Context, id string, memory time.Duration) (first bool, err error) {
	spend, err := m.newSpend(ctx, "once "+id, memory)
	if err != nil {
		return false, err
	}
	result, err := m.cluster.Propose(ctx, fsm.Command{ID: cluster.NewCommandID(), Spend: &spend})
	return err == nil && result.Code == fsm.OK, err
}

// EndForProvider applies a logout at a provider, unless one with this id has been. Like
// SpendOnce it reports whether this was the first.
func (m *Manager) EndForProvider(ctx context.Context, logout fsm.ProviderLogout, id string, memory time.Duration) (first bool, err error) {
	logout.Token, err = m.newSpend(ctx, "logout "+id, memory)
	if err != nil {
		return false, err
	}
	result, err := m.cluster.Propose(ctx, fsm.Command{ID: cluster.NewCommandID(), ProviderLogout: &logout})
	return err == nil && result.Code == fsm.OK, err
}

func (m *Manager) newSpend(ctx context.Context, id string, memory time.Duration) (fsm.Spend, error) {
	now, err := m.cluster.Read(ctx)
	return fsm.Spend{Key: hashOf(id), Until: now.Add(memory)}, err
}
