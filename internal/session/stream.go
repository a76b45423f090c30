package session

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

// streamCheck is how often a node looks at the sessions of its open streams.
const streamCheck = 250 * time.Millisecond

// Stream ties a long request to its session.
type Stream struct {
	streams *streams
	session fsm.SessionID
	allowed func(privileges []string) bool
	cut     func(error)
	active  atomic.Bool
	// watched and closed are guarded by the streams' lock.
	watched, closed bool
}

// streams share one read of the ledger, made by a goroutine that runs while there are any.
type streams struct {
	mu       sync.Mutex
	open     map[*Stream]struct{}
	watching bool
}

// Stream calls cut, from another goroutine, once the session has ended or its
// privileges are no longer allowed, or no quorum can say. The session is Authenticated.
func (s *Session) Stream(allowed func(privileges []string) bool, cut func(cause error)) *Stream {
	all := &s.manager.streams
	stream := &Stream{streams: all, session: s.record.ID, allowed: allowed, cut: cut}
	all.mu.Lock()
	defer all.mu.Unlock()
	if !all.watching {
		all.open, all.watching = map[*Stream]struct{}{}, true
		go s.manager.watchStreams()
	}
	all.open[stream] = struct{}{}
	return stream
}

// Flowed counts as activity on the session, which a background request must not call.
func (s *Stream) Flowed() { s.active.Store(true) }

// Close stops watching. A stream that has lasted gets one more look, for its last data.
func (s *Stream) Close() {
	s.streams.mu.Lock()
	defer s.streams.mu.Unlock()
	s.closed = true
	if !s.watched {
		delete(s.streams.open, s)
	}
}

func (all *streams) current() []*Stream {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.watching = len(all.open) > 0
	open := slices.Collect(maps.Keys(all.open))
	for _, stream := range open {
		stream.watched = true
		if stream.closed {
			delete(all.open, stream)
		}
	}
	return open
}

func (m *Manager) watchStreams() {
	ctx, c := context.Background(), m.cluster
	for range time.Tick(streamCheck) {
		open := m.streams.current()
		if len(open) == 0 {
			return
		}
		now, err := c.Read(ctx)
		for _, stream := range open {
			record := c.Ledger().Session(stream.session)
			if err != nil || record == nil || !stream.allowed(record.Privileges) {
				stream.cut(cmp.Or(err, ErrEnded))
			} else if record.NeedsTouch(now) && stream.active.Load() {
				stream.active.Store(false)
				go m.touchFor(stream)
			}
		}
	}
}

func (m *Manager) touchFor(stream *Stream) {
	_, err := m.cluster.Propose(context.Background(), fsm.Command{Touch: &fsm.Touch{Session: stream.session}})
	if err != nil {
		stream.Flowed() // The next round tries again.
	}
}
