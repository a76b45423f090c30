package session

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
)

const (
	// setPiece is the most of a set's keys that one command carries.
	setPiece = 32 << 10
	// smallSet is the size up to which a set waits for no other.
	smallSet = 4 << 10
	// setWait is how long a larger set waits for its turn.
	setWait = 5 * time.Second
)

// What the operations on entity sets can fail with, besides a *cluster.FormatError.
var (
	ErrNoSet       = errors.New("the session has no such entity set")
	ErrSetTooLarge = errors.New("the entity set is too large")
	ErrSetsBusy    = errors.New("too many entity sets are being stored at once")
)

// NewSet describes an entity set that is to be stored.
type NewSet struct {
	ID      fsm.SetID
	Class   string
	Count   int
	Sorted  bool
	Timeout time.Duration
	Keys    []byte
}

// NewSetID returns a random id.
func NewSetID() (id fsm.SetID) {
	rand.Read(id[:])
	return id
}

func (s *Session) setRef(id fsm.SetID) fsm.SetRef { return fsm.SetRef{Session: s.view().ID, ID: id} }

// AddSet stores an entity set. If the session has one with that id, that one stays. A
// rollback does not remove a set.
func (s *Session) AddSet(ctx context.Context, set NewSet) error {
	if len(set.Keys) > fsm.MaxSetBytes {
		return ErrSetTooLarge
	}
	// With one piece on its way from each node, a login never queues behind more than that.
	if len(set.Keys) > smallSet {
		select {
		case s.manager.setTurn <- struct{}{}:
			defer func() { <-s.manager.setTurn }()
		case <-time.After(setWait):
			return ErrSetsBusy
		case <-ctx.Done():
			return ErrSetsBusy
		}
	}
	for i, command := range set.commands(s.setRef(set.ID)) {
		result, err := s.manager.cluster.Propose(ctx, command)
		switch {
		case err != nil:
			return err
		case result.Code == fsm.Conflict:
			return nil
		case result.Code == fsm.NotFound && i == 0:
			return ErrEnded
		case result.Code == fsm.NotFound: // Newer sets have taken its room before it was whole.
			return ErrSetsBusy
		case result.Code != fsm.OK:
			return fmt.Errorf("the ledger refused entity set %s", set.ID)
		}
	}
	return nil
}

// commands returns those that store the set, in order.
func (n NewSet) commands(ref fsm.SetRef) []fsm.Command {
	first := n.Keys[:min(len(n.Keys), setPiece)]
	upload := cluster.NewCommandID()
	commands := []fsm.Command{{ID: upload, AddSet: &fsm.AddSet{Set: fsm.EntitySet{
		Ref: ref, Class: n.Class, Count: n.Count, Sorted: n.Sorted, Timeout: min(n.Timeout, maxTimeout),
		Keys: first, Missing: len(n.Keys) - len(first), Upload: upload,
	}}}}
	offset := len(first)
	for piece := range slices.Chunk(n.Keys[offset:], setPiece) {
		extend := &fsm.ExtendSet{Ref: ref, Upload: upload, Offset: offset, Keys: piece}
		commands = append(commands, fsm.Command{ID: cluster.NewCommandID(), ExtendSet: extend})
		offset += len(piece)
	}
	return commands
}

// UseSet returns one of the session's entity sets, or ErrNoSet, and starts its timeout
// again. The read that opened the session has brought this node up to date.
func (s *Session) UseSet(ctx context.Context, id fsm.SetID) (fsm.EntitySet, error) {
	set, found := s.manager.cluster.Ledger().EntitySet(s.setRef(id))
	if !found {
		return fsm.EntitySet{}, ErrNoSet
	}
	if !set.NeedsTouch(s.manager.cluster.Now()) {
		return set, nil
	}
	result, err := s.manager.cluster.Propose(ctx, fsm.Command{TouchSet: &fsm.TouchSet{Ref: set.Ref}})
	switch {
	case err != nil:
		return fsm.EntitySet{}, err
	case result.Code != fsm.OK:
		return fsm.EntitySet{}, ErrNoSet
	}
	return set, nil
}

// ReleaseSets ends those of these entity sets that the session has.
func (s *Session) ReleaseSets(ctx context.Context, ids []fsm.SetID) error {
	release := &fsm.ReleaseSets{Session: s.view().ID, IDs: ids}
	_, err := s.manager.cluster.Propose(ctx, fsm.Command{ID: cluster.NewCommandID(), ReleaseSets: release})
	return err
}

// SetInfo describes an entity set.
type SetInfo struct {
	ID     fsm.SetID
	Class  string
	Count  int
	Sorted bool
	// Refreshed is the last use that was recorded, and Expires is one timeout later.
	Refreshed, Expires time.Time
}

// Sets describes the session's entity sets, without counting as a use of them.
func (s *Session) Sets() []SetInfo {
	var infos []SetInfo
	now := s.manager.cluster.Now()
	for _, set := range s.manager.cluster.Ledger().EntitySets(s.view().ID) {
		if now < set.Deadline() {
			refreshed := s.opened.Add(set.Stamp.Sub(now))
			infos = append(infos, SetInfo{set.Ref.ID, set.Class, set.Count, set.Sorted, refreshed, refreshed.Add(set.Timeout)})
		}
	}
	return infos
}
