package session

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/seatgate/seatgate/fsm"
)

const emptyStorage = "{}"

// Storage returns the session's storage as a JSON object.
func (s *Session) Storage() string {
	if storage := s.view().Storage; storage != "" {
		return storage
	}
	return emptyStorage
}

// UseStorage replaces the storage with what change makes of it, atomically
// across nodes. When another request gets in between, change is called again.
// So it is when change logs in, and that leads to a session with another storage.
func (s *Session) UseStorage(ctx context.Context, change func(current string) (string, error)) error {
	turn, waited, err := s.manager.writers.take(ctx, s.view().ID)
	if err != nil {
		return err
	}
	defer s.manager.writers.pass(turn)
	if waited { // Whoever was ahead has probably written.
		if _, err := s.manager.cluster.Read(ctx); err != nil {
			return err
		}
		s.record = cmp.Or(s.manager.cluster.Ledger().Session(turn.session), s.record)
	}
	for {
		given := s.Storage()
		next, err := change(given)
		if err != nil {
			return err
		}
		if s.Storage() != given {
			continue // What was made of one user's storage must not reach the next user.
		}
		if len(next) > s.settings.Limits.Storage {
			return fmt.Errorf("%w of %d bytes", ErrStorageFull, s.settings.Limits.Storage)
		}
		if next == emptyStorage {
			next = ""
		}
		if next == "" && s.record == nil {
			return nil // A guest that stores nothing stays free.
		}
		applied, err := s.update(ctx, fsm.Update{Storage: &fsm.StorageSwap{Old: fsm.StorageHash(s.view().Storage), New: next}})
		if applied || err != nil {
			return err
		}
	}
}

// turns lines up this node's writers to one session, so that only nodes, not
// requests, race in the ledger.
type turns struct {
	mu     sync.Mutex
	active map[fsm.SessionID]*turn
}

type turn struct {
	session fsm.SessionID
	held    chan struct{}
	waiters int
}

func (t *turns) take(ctx context.Context, id fsm.SessionID) (mine *turn, waited bool, err error) {
	t.mu.Lock()
	if t.active == nil {
		t.active = map[fsm.SessionID]*turn{}
	}
	if t.active[id] == nil {
		t.active[id] = &turn{session: id, held: make(chan struct{}, 1)}
	}
	mine = t.active[id]
	mine.waiters++
	waited = mine.waiters > 1
	t.mu.Unlock()
	select {
	case mine.held <- struct{}{}:
		return mine, waited, nil
	case <-ctx.Done():
		t.leave(mine)
		return nil, false, ErrUnavailable // The writers ahead are waiting for the ledger.
	}
}

func (t *turns) pass(mine *turn) {
	<-mine.held
	t.leave(mine)
}

func (t *turns) leave(mine *turn) {
	t.mu.Lock()
	defer t.mu.Unlock()
	mine.waiters--
	if mine.waiters == 0 {
		delete(t.active, mine.session)
	}
}
