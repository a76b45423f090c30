package session

import (
	"context"
	"errors"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

// What asking for a lease can fail with.
var (
	ErrNoPool  = errors.New("the application's pool does not exist")
	ErrNoLease = errors.New("all of the application's licenses are in use")
)

// placeRenewal is how often a waiter's contact is written to the log.
const placeRenewal = 10 * time.Second

// LeaseTerms are those of an application.
type LeaseTerms struct {
	Pool        string
	IdleTimeout time.Duration
}

// The methods in this file are for a session that is Authenticated.

// Lease returns the person's lease or place in a pool, and changes nothing.
func (s *Session) Lease(ctx context.Context, pool string) (fsm.LeaseStatus, error) {
	if err := s.readLedger(ctx); err != nil {
		return fsm.LeaseStatus{}, err
	}
	ledger := s.manager.cluster.Ledger()
	status := ledger.Lease(s.leaseRef(pool))
	if status.Lease != nil {
		return status, nil
	}
	if _, exists := ledger.Pool(pool); !exists {
		return status, ErrNoPool
	}
	return status, nil
}

// Leases returns those of the person in all pools.
func (s *Session) Leases(ctx context.Context) ([]fsm.LeaseStatus, error) {
	if err := s.readLedger(ctx); err != nil {
		return nil, err
	}
	return s.manager.cluster.Ledger().LeasesOfPerson(s.record.LeaseID()), nil
}

// TakeLease takes the person's lease if it is free, or counts the request as activity on it.
func (s *Session) TakeLease(ctx context.Context, terms LeaseTerms) (fsm.LeaseStatus, error) {
	status, err := s.Lease(ctx, terms.Pool)
	switch {
	case err != nil, s.isFresh(status):
		return status, err
	case status.Is(fsm.Waiting), status.Lease == nil && s.manager.spareDenial(terms.Pool):
		return status, ErrNoLease
	}
	return s.enter(ctx, fsm.Enter{Ref: s.leaseRef(terms.Pool), TTL: terms.IdleTimeout})
}

// TakeLeaseOrPlace is TakeLease for somebody who can wait. The status may then be that of a place in line.
func (s *Session) TakeLeaseOrPlace(ctx context.Context, terms LeaseTerms) (fsm.LeaseStatus, error) {
	status, err := s.Lease(ctx, terms.Pool)
	if err != nil || s.isFresh(status) {
		return status, err
	}
	return s.enter(ctx, fsm.Enter{Ref: s.leaseRef(terms.Pool), TTL: terms.IdleTimeout, Wait: true})
}

// isFresh reports whether a lease is held, and lasts long enough without a renewal.
func (s *Session) isFresh(status fsm.LeaseStatus) bool {
	return status.Is(fsm.Held) && !status.Lease.NeedsRenewal(s.readAt)
}

// spareDenial reports whether to deny a lease without a log entry. Scripts that poll
// a full pool would flood the log, so only their first denials are recorded.
func (m *Manager) spareDenial(name string) bool {
	pool, _ := m.cluster.Ledger().Pool(name)
	if pool.HasRoom {
		return false
	}
	logged := m.leaseDenials.Allow()
	return !logged
}

func (s *Session) enter(ctx context.Context, enter fsm.Enter) (fsm.LeaseStatus, error) {
	enter.Session = s.record.ID
	result, err := s.manager.cluster.Propose(ctx, fsm.Command{Enter: &enter})
	switch {
	case err != nil:
		return fsm.LeaseStatus{}, err
	case result.Code == fsm.NotFound:
		return fsm.LeaseStatus{}, ErrNoPool
	case result.Code == fsm.Forbidden:
		return fsm.LeaseStatus{}, ErrEnded
	case result.Lease.Is(fsm.Held), result.Lease.Is(fsm.Waiting) && enter.Wait:
		return result.Lease, nil
	}
	return fsm.LeaseStatus{}, ErrNoLease
}

// AwaitLease keeps the person's place, and returns once it is a place no more or patience has run out.
// It takes no place, and does not renew a lease: its holder may have walked away.
func (s *Session) AwaitLease(ctx context.Context, pool string, patience time.Duration) (fsm.LeaseStatus, error) {
	status, err := s.Lease(ctx, pool)
	if err != nil || !status.Is(fsm.Waiting) {
		return status, err
	}
	place := status.Lease
	if s.readAt.Sub(place.Renewed) >= placeRenewal {
		_, err := s.manager.cluster.Propose(ctx, fsm.Command{Stay: &fsm.Stay{Ref: place.Ref, Ticket: place.Ticket, State: fsm.Waiting}})
		if err != nil {
			return status, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return s.manager.cluster.AwaitTurn(ctx, place.Ref), nil
}

// Waited returns how long a place has been in line.
func (s *Session) Waited(place *fsm.Lease) time.Duration {
	return max(s.manager.cluster.Now().Sub(place.Since), 0)
}

// LeavePool gives up the person's lease or place. The session goes on.
func (s *Session) LeavePool(ctx context.Context, pool string) error {
	status, err := s.Lease(ctx, pool)
	if err != nil || status.Lease == nil {
		return err
	}
	_, err = s.propose(ctx, &fsm.Command{Leave: &fsm.Leave{Ref: status.Lease.Ref}})
	return err
}

func (s *Session) leaseRef(pool string) fsm.LeaseRef {
	return fsm.LeaseRef{Pool: pool, ID: s.record.LeaseID()}
}
