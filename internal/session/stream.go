package session

import (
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
	// lease is nil if the stream needs none.
	lease   *fsm.Lease
	allowed func(privileges []string) bool
	cut     func(error)
	active  atomic.Bool
	// untouched is set while there has been activity that the session's record does not show. Only the watcher uses it.
	untouched bool
	// watched and closed are guarded by the streams' lock.
	watched, closed bool
}

// streams share one read of the ledger, made by a goroutine that runs while there are any.
type streams struct {
	mu       sync.Mutex
	open     map[*Stream]struct{}
	watching bool
}

// Stream calls cut, from another goroutine, once the session or the lease has ended, the
// privileges are no longer allowed, or no quorum can say. The session is Authenticated, and the lease may be nil.
func (s *Session) Stream(lease *fsm.Lease, allowed func(privileges []string) bool, cut func(cause error)) *Stream {
	all := &s.manager.streams
	stream := &Stream{streams: all, session: s.record.ID, lease: lease, allowed: allowed, cut: cut}
	all.mu.Lock()
	defer all.mu.Unlock()
	if !all.watching {
		all.open, all.watching = map[*Stream]struct{}{}, true
		go s.manager.watchStreams()
	}
	all.open[stream] = struct{}{}
	return stream
}

// Flowed counts as activity on the session and the lease, which a background request must not call.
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
	for range time.Tick(streamCheck) {
		open := m.streams.current()
		if len(open) == 0 {
			return
		}
		now, err := m.cluster.Read(context.Background())
		for _, stream := range open {
			if err != nil {
				stream.cut(err)
			} else {
				m.review(stream, now)
			}
		}
	}
}

// review cuts a stream that has lost its right to go on, and records the activity of any other.
func (m *Manager) review(stream *Stream, now fsm.Time) {
	ledger := m.cluster.Ledger()
	record := ledger.Session(stream.session)
	if record == nil || !stream.allowed(record.Privileges) {
		stream.cut(ErrEnded)
		return
	}
	active := stream.active.Swap(false)
	stream.untouched = stream.untouched || active
	if stream.untouched && record.NeedsTouch(now) {
		stream.untouched = false
		go m.recordActivity(stream, fsm.Command{Touch: &fsm.Touch{Session: record.ID}})
	}
	if stream.lease == nil {
		return
	}
	lease := ledger.Lease(stream.lease.Ref).Lease
	switch {
	case lease == nil || lease.Ticket != stream.lease.Ticket:
		stream.cut(ErrNoLease)
	case active && lease.NeedsRenewal(now):
		go m.recordActivity(stream, fsm.Command{Stay: &fsm.Stay{Ref: lease.Ref, Ticket: lease.Ticket, State: fsm.Held}})
	}
}

func (m *Manager) recordActivity(stream *Stream, command fsm.Command) {
	if _, err := m.cluster.Propose(context.Background(), command); err != nil {
		stream.Flowed() // The next round tries again.
	}
}
