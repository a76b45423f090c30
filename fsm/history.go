package fsm

import (
	"cmp"
	"slices"
	"time"
)

const (
	// maxEvents holds for each book.
	maxEvents = 10_000
	maxHours  = 400 * 24
)

// EventKind says what happened.
type EventKind uint8

// The kinds are stored in snapshots: append only.
const (
	Granted EventKind = iota
	Released
	Denied
	Changed
)

func (k EventKind) String() string { return [...]string{"granted", "released", "denied", "changed"}[k] }

// The history has a book for each sort of event, so that no amount of one sort pushes out another.
const (
	licenseBook = iota
	denialBook
	changeBook
	leaseBook
	leaseDenialBook
	books
)

func (e *Event) book() int {
	switch {
	case e.Kind == Changed:
		return changeBook
	case e.Kind == Denied && e.Pool != "":
		return leaseDenialBook
	case e.Kind == Denied:
		return denialBook
	case e.Pool != "":
		return leaseBook
	}
	return licenseBook
}

// Event is one line of the history. It is immutable once stored.
type Event struct {
	// Serial rises with each event.
	Serial uint64 `cbor:"1,keyasint"`
	// Wall is in Unix milliseconds.
	Wall    int64     `cbor:"2,keyasint,omitempty"`
	Kind    EventKind `cbor:"3,keyasint,omitempty"`
	User    string    `cbor:"4,keyasint,omitempty"`
	Session SessionID `cbor:"5,keyasint,omitzero"`
	Address string    `cbor:"6,keyasint,omitempty"`
	// Reason is a release's Reason, a denial's rule, or what was changed.
	Reason string `cbor:"7,keyasint,omitempty"`
	// Repeats counts the further denials that the event stands for.
	Repeats int `cbor:"8,keyasint,omitempty"`

	// Pool, Lease and Count are set for an event in a pool.
	Pool  string `cbor:"9,keyasint,omitempty"`
	Lease string `cbor:"10,keyasint,omitempty"`
	Count int    `cbor:"11,keyasint,omitempty"`
	// By is the name of the API key that caused the event, if one did.
	By string `cbor:"12,keyasint,omitempty"`
}

// Hour is the use of the licenses in one hour by the leader's wall clock.
type Hour struct {
	// Number counts hours from the Unix epoch.
	Number  int64 `cbor:"1,keyasint,omitempty"`
	Peak    int   `cbor:"2,keyasint,omitempty"`
	Limit   int   `cbor:"3,keyasint,omitempty"`
	Granted int   `cbor:"4,keyasint,omitempty"`
	Denied  int   `cbor:"5,keyasint,omitempty"`
}

// history is bounded by count and not by age, so a wrong wall clock cannot erase it.
type history struct {
	books [books]tree[*Event]
	// hours lacks the current one, which is among the scalars.
	hours tree[Hour]
}

func newHistory() (h history) {
	for i := range h.books {
		h.books[i] = newTree(func(a, b *Event) bool { return a.Serial < b.Serial })
	}
	h.hours = newTree(func(a, b Hour) bool { return a.Number < b.Number })
	return h
}

func (h history) frozen() history {
	for i, book := range h.books {
		h.books[i] = book.Copy()
	}
	h.hours = h.hours.Copy()
	return h
}

// turnHour runs before each entry. While a license is held the leader ticks, so no hour with one is missed.
func (st *state) turnHour() {
	number := st.Wall / time.Hour.Milliseconds()
	if number == st.Hour.Number {
		return
	}
	if st.Hour.Number != 0 {
		st.history.hours.Set(st.Hour)
		if st.history.hours.Len() > maxHours {
			st.history.hours.PopMin()
		}
	}
	st.Hour, _ = st.history.hours.Delete(Hour{Number: number}) // The hour is on record if the wall clock has gone back.
	st.Hour.Number, st.Hour.Limit = number, st.Policy.Limit
	st.notePeak()
}

func (st *state) notePeak() {
	used := st.sessions.licensed()
	st.Peak, st.Hour.Peak = max(st.Peak, used), max(st.Hour.Peak, used)
}

func (st *state) note(e Event) {
	st.Events++
	e.Serial, e.Wall, e.By = st.Events, st.Wall, st.by
	book := st.history.books[e.book()]
	book.Load(&e)
	if book.Len() > maxEvents {
		book.PopMin()
	}
}

func (st *state) noteLicense(kind EventKind, s *Session, reason string) {
	st.note(Event{Kind: kind, User: s.historyName(), Session: s.ID, Address: s.Address, Reason: reason})
}

// noteHandover records a license that passes from one session or owner to another.
func (st *state) noteHandover(from, to *Session) {
	st.noteLicense(Released, from, "replaced")
	st.noteLicense(Granted, to, "carried_over")
}

func (st *state) noteChange(user, what string) {
	st.note(Event{Kind: Changed, User: user, Reason: what})
}

// Note adds to the history a change that was made outside the ledger.
type Note struct {
	Text string `cbor:"1,keyasint"`
}

func (c *Note) apply(st *state) outcome {
	st.noteChange("", c.Text)
	return outcome{}
}

// Events returns the newest events that match, up to limit, oldest first. It leaves out those of leases.
func (l *Ledger) Events(limit int, match func(*Event) bool) []*Event {
	return l.newestEvents(limit, match, licenseBook, denialBook, changeBook)
}

// PoolEvents is Events for one pool.
func (l *Ledger) PoolEvents(pool string, limit int, match func(*Event) bool) []*Event {
	inPool := func(e *Event) bool { return e.Pool == pool && match(e) }
	return l.newestEvents(limit, inPool, leaseBook, leaseDenialBook, changeBook)
}

func (l *Ledger) newestEvents(limit int, match func(*Event) bool, inBooks ...int) (events []*Event) {
	frozen := l.Snapshot().history
	for _, book := range inBooks {
		taken := 0
		frozen.books[book].Reverse(func(e *Event) bool {
			if match(e) {
				events, taken = append(events, e), taken+1
			}
			return taken < limit
		})
	}
	slices.SortFunc(events, func(a, b *Event) int { return cmp.Compare(a.Serial, b.Serial) })
	return events[max(0, len(events)-limit):]
}

// Usage returns the hours from one number to another, or from the first on record
// if that is later. An hour in which nothing was committed has the limit of the one before.
func (l *Ledger) Usage(from, to int64) (hours []Hour) {
	frozen := l.Snapshot()
	known := frozen.history.hours
	if frozen.scalars.Hour.Number != 0 {
		known.Set(frozen.scalars.Hour)
	}
	first, ok := known.Min()
	for number := max(from, first.Number, to-maxHours); ok && number <= to; number++ {
		known.Descend(Hour{Number: number}, func(h Hour) bool {
			if h.Number != number {
				h = Hour{Number: number, Limit: h.Limit}
			}
			hours = append(hours, h)
			return false
		})
	}
	return hours
}
