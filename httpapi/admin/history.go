package admin

import (
	"math"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/timetext"
)

func (a api) events(c *gin.Context) (client.Events, error) {
	q := newQuery(c)
	limit := q.number("limit", math.MaxInt32, math.MaxInt32)
	since := q.time("since", timetext.Start, time.Time{})
	user := q.text("user")
	kind := q.text("kind")
	if !slices.Contains([]string{"", "granted", "released", "denied", "changed"}, kind) {
		q.reject("kind is granted, released, denied or changed")
	}
	if q.err != nil {
		return client.Events{}, q.err
	}
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return client.Events{}, err
	}
	matches := func(e *fsm.Event) bool {
		return e.Wall >= since.UnixMilli() && (user == "" || e.User == user) && (kind == "" || e.Kind.String() == kind)
	}
	answer := client.Events{Events: []client.Event{}}
	for _, e := range a.cluster.Ledger().Events(limit, matches) {
		event := client.Event{
			ID: e.Serial, Time: time.UnixMilli(e.Wall).UTC(), Kind: e.Kind.String(),
			User: e.User, Address: e.Address, Reason: e.Reason, Count: 1 + e.Repeats,
		}
		if e.Session != (fsm.SessionID{}) {
			event.Session = e.Session.String()
		}
		answer.Events = append(answer.Events, event)
	}
	return answer, nil
}

func (a api) usage(c *gin.Context) (client.Usage, error) {
	q := newQuery(c)
	since := q.time("since", timetext.Start, time.Time{})
	until := q.time("until", timetext.End, time.Now())
	if q.err != nil {
		return client.Usage{}, q.err
	}
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return client.Usage{}, err
	}
	// The ledger numbers hours from the Unix epoch.
	const secondsPerHour = 3600
	first := since.Unix() / secondsPerHour
	last := min(until.Unix(), time.Now().Unix()) / secondsPerHour
	answer := client.Usage{Hours: []client.Hour{}}
	for _, h := range a.cluster.Ledger().Usage(first, last) {
		start := time.Unix(h.Number*secondsPerHour, 0).UTC()
		answer.Hours = append(answer.Hours, client.Hour{Hour: start, Peak: h.Peak, Limit: h.Limit, Granted: h.Granted, Denied: h.Denied})
	}
	return answer, nil
}
