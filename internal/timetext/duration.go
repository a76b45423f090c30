// Package timetext reads durations and times as people type them.
package timetext

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
)

// units has neither months nor years, whose lengths vary.
var units = map[string]time.Duration{
	"ms": time.Millisecond, "msec": time.Millisecond, "millisecond": time.Millisecond, "milliseconds": time.Millisecond,
	"s": time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second,
	"m": time.Minute, "min": time.Minute, "mins": time.Minute, "minute": time.Minute, "minutes": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hrs": time.Hour, "hour": time.Hour, "hours": time.Hour,
	"d": day, "day": day, "days": day,
	"w": week, "week": week, "weeks": week,
}

// term is a number with its unit, and what joins it to the next one.
var term = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?([A-Za-z]+),? ?(?:and )?`)

// Duration reads all that time.ParseDuration does, and also days, weeks, units
// in words and spaces: "1d", "30 min", "1h 30m".
func Duration(text string) (time.Duration, error) {
	rest := singleSpaced(text)
	if duration, err := time.ParseDuration(rest); err == nil {
		return duration, nil
	}
	var total time.Duration
	for {
		parts := term.FindStringSubmatch(rest)
		if parts == nil {
			return 0, notADuration(text)
		}
		number, unitName := parts[1], parts[2]
		if unitName == "M" {
			return 0, fmt.Errorf("%q could mean minutes or months: write min, or a number of days", text)
		}
		unit, known := units[strings.ToLower(unitName)]
		if !known {
			return 0, notADuration(text)
		}
		// Every unit is whole milliseconds, so a fraction scales without rounding.
		milliseconds, err := time.ParseDuration(number + "ms")
		scale := unit / time.Millisecond
		if err != nil || milliseconds > (math.MaxInt64-total)/scale {
			return 0, fmt.Errorf("%q is too long a duration", text)
		}
		total += milliseconds * scale
		rest = rest[len(parts[0]):]
		if rest == "" {
			return total, nil
		}
	}
}

func notADuration(text string) error {
	return fmt.Errorf(`%q is not a duration such as "90s", "30 min", "1h 30m" or "7d"`, text)
}

// singleSpaced trims a text, and turns each run of any kind of space into one plain space.
func singleSpaced(text string) string {
	return strings.Join(strings.Fields(text), " ")
}
