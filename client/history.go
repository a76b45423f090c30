package client

import (
	"context"
	"strconv"
	"time"
)

// Events is part of the history, oldest first.
type Events struct {
	Events []Event `json:"events"`
}

// Event is a grant, a release, one or more denials, or an administrative change.
type Event struct {
	ID      uint64    `json:"id"`
	Time    time.Time `json:"time"`
	Kind    string    `json:"kind"`
	User    string    `json:"user"`
	Session string    `json:"session"`
	Address string    `json:"address"`
	Reason  string    `json:"reason"`
	Count   int       `json:"count"`
}

// Rows returns a table that starts with its heading.
func (e Events) Rows() [][]string {
	rows := [][]string{{"time", "kind", "user", "reason", "count", "address", "session"}}
	for _, e := range e.Events {
		rows = append(rows, []string{e.Time.Format(time.RFC3339), e.Kind, e.User, e.Reason, strconv.Itoa(e.Count), e.Address, e.Session})
	}
	return rows
}

// EventFilter selects events. The zero value selects all.
type EventFilter struct {
	// Since is a date (2030-01-31), a time (2030-01-31T08:00:00Z) or an age (36h, 7d).
	Since string
	User  string
	// Kind is "granted", "released", "denied" or "changed".
	Kind string
	// Limit keeps only that many of the newest events.
	Limit int
}

// Events returns the history of licenses and administrative changes.
func (a *Admin) Events(ctx context.Context, filter EventFilter) (Events, error) {
	q := query{}
	q.text("since", filter.Since)
	q.text("user", filter.User)
	q.text("kind", filter.Kind)
	q.number("limit", filter.Limit)
	return get[Events](ctx, a, "/v1/events", q)
}

// Usage has a row for each hour, oldest first.
type Usage struct {
	Hours []Hour `json:"hours"`
}

// Hour has the most licenses held at once in it, and the limit at its end.
type Hour struct {
	Hour    time.Time `json:"hour"`
	Peak    int       `json:"peak"`
	Limit   int       `json:"limit"`
	Granted int       `json:"granted"`
	Denied  int       `json:"denied"`
}

// Rows returns a table that starts with its heading.
func (u Usage) Rows() [][]string {
	rows := [][]string{{"hour", "peak", "limit", "granted", "denied"}}
	for _, h := range u.Hours {
		rows = append(rows, []string{h.Hour.Format(time.RFC3339), strconv.Itoa(h.Peak), strconv.Itoa(h.Limit), strconv.Itoa(h.Granted), strconv.Itoa(h.Denied)})
	}
	return rows
}

// UsageFilter selects hours. The zero value selects all that are on record.
type UsageFilter struct {
	// Since and Until are written like [EventFilter.Since]. A date in Until includes its whole day.
	Since, Until string
}

// Usage returns the peak of each hour, for up to 400 days.
func (a *Admin) Usage(ctx context.Context, filter UsageFilter) (Usage, error) {
	q := query{}
	q.text("since", filter.Since)
	q.text("until", filter.Until)
	return get[Usage](ctx, a, "/v1/usage", q)
}
