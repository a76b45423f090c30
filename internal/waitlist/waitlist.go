// Package waitlist bounds how many clients a node waits for at once. A full list
// drops a client that it already has, so those who stall cannot keep others out.
package waitlist

import (
	"container/list"
	"sync"
)

// smallEntry is more than most requests' headers take.
const smallEntry = 4 << 10

// List is safe for concurrent use.
type List struct {
	// MaxEntries is kept by dropping the entry that has waited longest.
	MaxEntries int
	// MaxBytes is kept by dropping the entry that holds the most.
	MaxBytes int

	mu      sync.Mutex
	entries list.List
	bytes   int
	// droppedBytes are held by entries that have been dropped and have not left yet.
	droppedBytes int
}

// Entry is one client. It may join and leave its list any number of times.
type Entry struct {
	list    *List
	drop    func()
	place   *list.Element // nil while the entry is not on the list
	bytes   int
	dropped bool
}

// NewEntry returns an entry that has not joined yet. The list calls drop with its
// lock held, so drop must not block, and is never called once Leave has returned.
func (l *List) NewEntry(drop func()) *Entry { return &Entry{list: l, drop: drop} }

// Join puts the entry at the end of the list, holding no bytes.
func (e *Entry) Join() {
	l := e.list
	l.mu.Lock()
	defer l.mu.Unlock()
	l.remove(e)
	e.place = l.entries.PushBack(e)
	if l.entries.Len() > l.MaxEntries {
		l.dropEntry(l.entries.Front().Value.(*Entry))
	}
}

// Hold adds to the bytes of an entry that is on the list, and reports whether the client may go on.
func (e *Entry) Hold(bytes int) bool {
	l := e.list
	l.mu.Lock()
	defer l.mu.Unlock()
	if e.place == nil {
		return !e.dropped
	}
	e.bytes += bytes
	l.bytes += bytes
	// On a busy node, clients can arrive faster than the dropped ones give back their memory.
	if l.droppedBytes > l.MaxBytes && e.bytes > smallEntry {
		l.dropEntry(e)
	}
	for l.bytes > l.MaxBytes {
		l.dropEntry(l.largest())
	}
	return !e.dropped
}

// Release gives back the bytes of an entry that stays on the list.
func (e *Entry) Release() {
	e.list.mu.Lock()
	defer e.list.mu.Unlock()
	if e.place != nil {
		e.list.bytes -= e.bytes
		e.bytes = 0
	}
}

// Leave takes the entry off the list. One that was dropped must leave too.
func (e *Entry) Leave() {
	e.list.mu.Lock()
	defer e.list.mu.Unlock()
	e.list.remove(e)
}

func (l *List) remove(e *Entry) {
	switch {
	case e.place != nil:
		l.entries.Remove(e.place)
		l.bytes -= e.bytes
	case e.dropped:
		l.droppedBytes -= e.bytes
	}
	e.place = nil
	e.bytes = 0
	e.dropped = false
}

func (l *List) dropEntry(e *Entry) {
	bytes := e.bytes
	l.remove(e)
	e.bytes = bytes
	e.dropped = true
	l.droppedBytes += bytes
	e.drop()
}

func (l *List) largest() *Entry {
	largest := l.entries.Front().Value.(*Entry)
	for place := l.entries.Front(); place != nil; place = place.Next() {
		if e := place.Value.(*Entry); e.bytes > largest.bytes {
			largest = e
		}
	}
	return largest
}
