package session

import (
	"context"
	"errors"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

// ErrNoSuchSession is the same for a session that has ended and for another person's.
var ErrNoSuchSession = errors.New("the person has no such other session")

// Overview is what a person is shown of one of their sessions.
type Overview struct {
	ID string
	Info
	// Idle may be too long by a twentieth of the idle timeout, since not every request is recorded.
	Idle time.Duration
}

// The methods in this file are for a session that is Authenticated.

// Others returns up to limit of the person's other sessions, oldest first.
func (s *Session) Others(ctx context.Context, limit int) ([]Overview, error) {
	if err := s.readLedger(ctx); err != nil {
		return nil, err
	}
	var others []Overview
	for _, record := range s.manager.cluster.Ledger().OtherSessionsOfPerson(s.record, limit) {
		others = append(others, Overview{ID: record.ID.String(), Info: infoOf(record), Idle: s.readAt.Sub(record.Stamp)})
	}
	return others, nil
}

// EndOther ends another of the person's sessions. The error may be ErrNoSuchSession.
func (s *Session) EndOther(ctx context.Context, id fsm.SessionID) error {
	if err := s.readLedger(ctx); err != nil {
		return err
	}
	other := s.manager.cluster.Ledger().Session(id)
	if other == nil || id == s.record.ID || !s.record.SamePerson(other) {
		return ErrNoSuchSession
	}
	// A logout would end the person's leases too, which this session may be using.
	_, err := s.propose(ctx, &fsm.Command{End: &fsm.End{Session: id, Revoked: true}})
	return err
}

// MayChangePassword reports whether the owner is a directory user, and the ledger's format has that change.
func (s *Session) MayChangePassword() bool {
	ledger := s.manager.cluster.Ledger()
	return ledger.Format() >= fsm.Format2 && ledger.User(s.Owner()) != nil
}

// ChangePassword replaces the owner's password and ends the owner's other sessions.
// The error may be ErrPasswordChanged, ErrEnded or ErrUnavailable.
func (s *Session) ChangePassword(ctx context.Context, old fsm.Checked, next fsm.Password) error {
	result, err := s.propose(ctx, &fsm.Command{ChangePassword: &fsm.ChangePassword{Old: old, New: next, Session: s.record.ID}})
	switch {
	case err != nil:
		return err
	case result.Code == fsm.Conflict:
		return ErrPasswordChanged
	case result.Code != fsm.OK:
		return ErrEnded
	}
	return nil
}
