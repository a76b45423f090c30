package session

import (
	"cmp"
	"errors"
	"testing"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/metrics"
	"github.com/seatgate/seatgate/test/lone"
	"github.com/seatgate/seatgate/test/rig"
)

// newManager runs on a real cluster of one, for races that no client can time.
func newManager(t *testing.T) *Manager {
	m := metrics.New("test")
	return NewManager(lone.Cluster(t, 5, m), lone.Secret(t), m)
}

func open(t *testing.T, m *Manager, cookies ...string) *Session {
	s, err := m.Open(t.Context(), &project.Project{Settings: project.DefaultSettings(), Roles: roles.Default()}, Caller{Cookies: cookies})
	rig.Check(t, err)
	return s
}

func logIn(t *testing.T, s *Session, name string) {
	rig.Check(t, s.LogIn(t.Context(), fsm.Login{Owner: name, UserName: name}, []byte(name)))
}

func TestALoginBetweenLookupAndTouchIsNotTakenForAnEnd(t *testing.T) {
	m := newManager(t)
	s := open(t, m)
	logIn(t, s, "first")
	seen := s.state
	logIn(t, s, "second")
	if record, fate, err := m.touch(t.Context(), seen.cookie.hash, seen.record); record != nil || fate != fsm.Replaced || err != nil {
		t.Fatalf("got %v, fate %d, %v; want a replaced token", record, fate, err)
	}
}

func TestAWriterThatWaitedSeesNothingOlderThanItsRequest(t *testing.T) {
	m := newManager(t)
	first := open(t, m)
	logIn(t, first, "demo")
	queued, _, err := m.writers.take(t.Context(), first.record.ID)
	rig.Check(t, err)
	queued.waiters++ // somebody stays in line throughout
	m.writers.pass(queued)
	rig.Check(t, first.UseStorage(t.Context(), func(string) (string, error) { return `{"n":1}`, nil }))
	_, err = first.update(t.Context(), fsm.Update{Storage: &fsm.StorageSwap{Old: fsm.StorageHash(`{"n":1}`), New: `{"n":2}`}}) // as another node would
	rig.Check(t, err)

	err = open(t, m, first.cookie.value).UseStorage(t.Context(), func(current string) (string, error) { return "", errors.New(current) })
	if err.Error() != `{"n":2}` {
		t.Fatalf("the block saw %s", err)
	}
}

func TestAStreamsLastDataIsActivity(t *testing.T) {
	m := newManager(t)
	s := open(t, m)
	s.settings.Session.IdleTimeout = 10 * time.Second
	logIn(t, s, "demo")
	stream, c := s.Stream(nil, func([]string) bool { return true }, func(error) {}), m.cluster
	rig.Until(t, "a touch to be due", func() bool { return s.record.NeedsTouch(c.Now()) })
	stream.Flowed()
	stream.Close()
	rig.Until(t, "the touch", func() bool { return cmp.Or(c.Ledger().Session(s.record.ID), s.record).Stamp > s.record.Stamp })
	rig.Until(t, "the watcher to stop", func() bool {
		m.streams.mu.Lock()
		defer m.streams.mu.Unlock()
		return !m.streams.watching
	})
}
