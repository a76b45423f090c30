package admin

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/timetext"
)

var eventColumns = map[string]func(a, b *fsm.Event) int{
	"time": func(a, b *fsm.Event) int { return cmp.Compare(a.Serial, b.Serial) },
	"kind": func(a, b *fsm.Event) int { return strings.Compare(a.Kind.String(), b.Kind.String()) },
	"user": func(a, b *fsm.Event) int { return compareFold(a.User, b.User) },
	"by":   func(a, b *fsm.Event) int { return strings.Compare(a.By, b.By) },
}

func (a api) events(c *gin.Context) (client.Events, error) {
	q := newQuery(c)
	limit := q.limit(math.MaxInt32, math.MaxInt32)
	pool := q.text("pool")
	matches := readEventFilter(q)
	sorted := readOrder(q, eventColumns)
	if q.err != nil {
		return client.Events{}, q.err
	}
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return client.Events{}, err
	}
	if sorted == nil {
		newest, err := a.newestEvents(pool, limit, matches)
		return client.Events{Pool: pool, Events: describeEvents(newest)}, err
	}
	all, err := a.newestEvents(pool, math.MaxInt32, matches)
	return client.Events{Pool: pool, Events: describeEvents(sortedPage(all, sorted, limit)), Matched: len(all)}, err
}

func readEventFilter(q *query) func(*fsm.Event) bool {
	since := q.time("since", timetext.Start, time.Time{})
	user := q.text("user")
	search := q.text("search")
	kind := q.text("kind")
	if !slices.Contains([]string{"", "granted", "released", "denied", "changed"}, kind) {
		q.reject("kind is granted, released, denied or changed")
	}
	return func(e *fsm.Event) bool {
		selected := e.Wall >= since.UnixMilli() && (user == "" || e.User == user) && (kind == "" || e.Kind.String() == kind)
		return selected && mentions(search, e.User, e.Address, e.Reason, e.Pool, e.Lease, e.By)
	}
}

// newestEvents returns those of a pool, or without one those of the login licenses and all changes.
func (a api) newestEvents(pool string, limit int, matches func(*fsm.Event) bool) ([]*fsm.Event, error) {
	if pool == "" {
		return a.cluster.Ledger().Events(limit, matches), nil
	}
	if err := a.checkPoolOnRecord(pool); err != nil {
		return nil, err
	}
	return a.cluster.Ledger().PoolEvents(pool, limit, matches), nil
}

func describeEvents(events []*fsm.Event) []client.Event {
	described := make([]client.Event, len(events))
	for i, e := range events {
		described[i] = client.Event{
			ID: e.Serial, Time: time.UnixMilli(e.Wall).UTC(), Kind: e.Kind.String(),
			User: e.User, Address: e.Address, Reason: e.Reason, Count: 1 + e.Repeats,
			Pool: e.Pool, Lease: e.Lease, Licenses: e.Count, By: e.By,
		}
		if e.Session != (fsm.SessionID{}) {
			described[i].Session = e.Session.String()
		}
	}
	return described
}

// usage answers with a client.Usage, or for a pool with a client.PoolUsage.
func (a api) usage(c *gin.Context) (Report, error) {
	q := newQuery(c)
	pool := q.text("pool")
	since := q.time("since", timetext.Start, time.Time{})
	until := q.time("until", timetext.End, time.Now())
	if q.err != nil {
		return nil, q.err
	}
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return nil, err
	}
	first := since.Unix() / secondsPerHour
	last := min(until.Unix(), time.Now().Unix()) / secondsPerHour
	if pool != "" {
		return a.poolUsage(pool, first, last)
	}
	answer := client.Usage{Hours: []client.Hour{}}
	for _, h := range a.cluster.Ledger().Usage(first, last) {
		answer.Hours = append(answer.Hours, client.Hour{Hour: startOfHour(h.Number), Peak: h.Peak, Limit: h.Limit, Granted: h.Granted, Denied: h.Denied})
	}
	return answer, nil
}

const secondsPerHour = 3600

// startOfHour takes the ledger's number of an hour, which counts from the Unix epoch.
func startOfHour(number int64) time.Time { return time.Unix(number*secondsPerHour, 0).UTC() }
