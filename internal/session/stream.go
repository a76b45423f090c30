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
	all := &s.streams
	stream := &Stream{streams: all, session: s.record.ID, allowed: allowed, cut: cut}
	all.mu.Lock()
	defer all.mu.Unlock()
	if !all.watching {
		all.open, all.watching = map[*Stream]struct{}{}, true
		go s.watchStreams()
	}
	all.open[stream] = struct{}{}
	return stream
}

// Flowed counts as activity on the session.
func (s *Stream) Flowed() { s.active.Store(true) }

// Close stops watching. A stream that has lasted gets one more look, for its last data.
func (s *Stream) Close() {
	s.streams.mu.Lock()
	defer s.streams.mu.Unlock()
	if s.closed = true; !s.watched {
		delete(s.streams.open, s)
	}
}

func (all *streams) current() []*Stream {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.watching = len(all.open) > 0
	open := slices.Collect(maps.Keys(all.open))
	for _, stream := range open {
		if stream.watched = true; stream.closed {
			delete(all.open, stream)
		}
	}
	return open
}

func (m *Manager) watchStreams() {
	ctx, c := context.Background(), m.config.Cluster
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
			} else if record.NeedsTouch(now) && stream.active.Swap(false) {
				go func() {
					if _, err := c.Propose(ctx, fsm.Command{Touch: &fsm.Touch{Session: record.ID}}); err != nil {
						stream.Flowed() // for the next round
					}
				}()
			}
		}
	}
}
