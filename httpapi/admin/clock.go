package admin

import (
	"time"

	"github.com/seatgate/seatgate/fsm"
)

// clock turns a time of the ledger into a time of day, to the second.
type clock func(fsm.Time) time.Time

// clockAt takes the ledger's time from a read that has just returned.
func clockAt(now fsm.Time) clock {
	wall := time.Now().UTC()
	return func(t fsm.Time) time.Time { return wall.Add(t.Sub(now)).Truncate(time.Second) }
}
