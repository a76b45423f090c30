package client

import (
	"context"
	"slices"
	"strconv"
	"time"
)

// Events is part of the history, oldest first.
type Events struct {
	// Pool is set if the events are those of one pool.
	Pool   string  `json:"pool,omitempty"`
	Events []Event `json:"events"`
	// Matched counts all that match, on every page. Only an answer to ?sort= has it.
	Matched int `json:"matched,omitempty"`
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
	// Pool, Lease and Licenses are set for an event in a pool. Licenses is how many the lease held.
	Pool     string `json:"pool,omitempty"`
	Lease    string `json:"lease,omitempty"`
	Licenses int    `json:"licenses,omitempty"`
	// By names the API key that made a change. It is empty for the admin token.
	By string `json:"by,omitempty"`
}

// Rows returns a table that starts with its heading. It has the columns for pools
// and keys if it is about one pool, or if an event needs them.
func (e Events) Rows() [][]string {
	wide := e.Pool != "" || slices.ContainsFunc(e.Events, func(e Event) bool { return e.Pool != "" || e.By != "" })
	rows := [][]string{{"time", "kind", "user", "reason", "count", "address", "session"}}
	if wide {
		rows[0] = append(rows[0], "pool", "lease", "licenses", "by")
	}
	for _, e := range e.Events {
		row := []string{e.Time.Format(time.RFC3339), e.Kind, e.User, e.Reason, strconv.Itoa(e.Count), e.Address, e.Session}
		if wide {
			row = append(row, e.Pool, e.Lease, blankIfZero(e.Licenses), e.By)
		}
		rows = append(rows, row)
	}
	return rows
}

func blankIfZero(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

// EventFilter selects events. The zero value selects all but those of leases.
type EventFilter struct {
	// Since is a date (2030-01-31), a time (2030-01-31T08:00:00Z) or an age (36h, 7d).
	Since string
	User  string
	// Kind is "granted", "released", "denied" or "changed".
	Kind string
	// Limit keeps only that many of the newest events.
	Limit int
	// Pool selects the leases and the changes of one pool, in place of the login licenses.
	Pool string
}

// Events returns the history of licenses and administrative changes.
func (a *Admin) Events(ctx context.Context, filter EventFilter) (Events, error) {
	q := query{}
	q.text("since", filter.Since)
	q.text("user", filter.User)
	q.text("kind", filter.Kind)
	q.number("limit", filter.Limit)
	q.text("pool", filter.Pool)
	events, err := get[Events](ctx, a, "/v1/events", q)
	if err == nil && events.Pool != filter.Pool {
		return Events{}, errNodeWithoutPools
	}
	return events, err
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

func (f UsageFilter) query() query {
	q := query{}
	q.text("since", f.Since)
	q.text("until", f.Until)
	return q
}

// Usage returns the peak of each hour, for up to 400 days.
func (a *Admin) Usage(ctx context.Context, filter UsageFilter) (Usage, error) {
	return get[Usage](ctx, a, "/v1/usage", filter.query())
}
