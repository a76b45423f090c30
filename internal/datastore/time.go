package datastore

import (
	"math"
	"strings"
	"time"
)

const isoInstant = "2006-01-02T15:04:05.000Z"

var (
	// givenLayouts are those that a client or a hook may use.
	givenLayouts = []string{time.RFC3339Nano, time.DateOnly, "2006-01-02T15:04:05", time.DateTime, "2!1!2006"}
	// storedLayouts are those that programs write to SQLite. A fraction may follow any seconds.
	storedLayouts = []string{
		time.DateTime, time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05 Z07:00",
		"2006-01-02 15:04:05Z07", "2006-01-02 15:04:05 -0700 MST", "2006-01-02 15:04", "2006-01-02T15:04",
		"2006-01-02 15:04Z07:00", "2006-01-02T15:04Z07:00",
	}
)

// The bounds by which a number is read as a time.
const (
	julianDayOf1970  = 2440587.5
	julianDayOf10000 = 5373484.5
	secondsOfYear0   = -62167219200
	secondsOf10000   = 253402300800
)

func parseTime(written string, layouts []string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, written); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

func (k kind) encodeTime(written string) (parameter any, ok bool) {
	t, ok := parseTime(written, givenLayouts)
	if !ok {
		return nil, false
	}
	if k == date {
		return t.Format(time.DateOnly), true
	}
	return t.UTC().Format("2006-01-02 15:04:05.999999"), true
}

func (k kind) formatTime(t time.Time) string {
	if k == date {
		return t.Format(time.DateOnly)
	}
	if t.Nanosecond()%1e6 != 0 {
		return t.UTC().Format(time.RFC3339Nano) // Cut to milliseconds, it would not find its own row.
	}
	return t.UTC().Format(isoInstant)
}

// storedTime reads what a driver returned for a date or an instant.
func storedTime(value any) (time.Time, bool) {
	switch v := value.(type) {
	case time.Time:
		return v, true
	case string:
		written, _, _ := strings.Cut(v, " m=") // Go programs may add a reading of their clock.
		return parseTime(written, storedLayouts)
	case int64:
		return numberedTime(float64(v))
	case float64:
		return numberedTime(v)
	}
	return time.Time{}, false
}

// numberedTime reads a Julian day or Unix seconds, as SQLite's "auto" does. A number
// too large for either is in milliseconds, as Java and JavaScript write them.
func numberedTime(n float64) (time.Time, bool) {
	var milliseconds float64
	switch {
	case n >= 0 && n < julianDayOf10000:
		milliseconds = (n - julianDayOf1970) * 24 * 60 * 60 * 1000
	case n >= secondsOfYear0 && n < secondsOf10000:
		milliseconds = n * 1000
	case n >= secondsOfYear0*1000 && n < secondsOf10000*1000:
		milliseconds = n
	default:
		return time.Time{}, false
	}
	return time.UnixMilli(int64(math.Round(milliseconds))).UTC(), true
}
