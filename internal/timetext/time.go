package timetext

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

// dated has the year first, since 01/02/2030 is another day in each country.
var dated = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ](.+))?$`)

// Start reads the beginning of a period: a date, a date with a time, or an age
// before now. Without an offset it is in UTC, so that every node reads it alike.
func Start(text string, now time.Time) (time.Time, error) {
	start, _, err := parse(text, now)
	return start, err
}

// End is Start for the end of a period, where a date includes its whole day.
func End(text string, now time.Time) (time.Time, error) {
	_, end, err := parse(text, now)
	return end, err
}

// parse returns the first and the last instant that a text stands for.
func parse(text string, now time.Time) (first, last time.Time, err error) {
	if age, err := Duration(strings.TrimSuffix(singleSpaced(text), " ago")); err == nil && age >= 0 {
		return now.Add(-age), now.Add(-age), nil
	}
	parts := dated.FindStringSubmatch(strings.ToUpper(singleSpaced(text)))
	if parts == nil {
		return first, last, notATime(text)
	}
	date := strings.Join(parts[1:4], "-")
	clock := strings.ReplaceAll(parts[4], " UTC", "Z")
	if midnight, err := time.Parse("2006-1-2", date); err == nil && clock == "" {
		return midnight, midnight.Add(day - time.Nanosecond), nil
	}
	for _, clockLayout := range []string{"15:04", "15:04:05", "3:04 PM", "3:04:05 PM"} {
		for _, zoneLayout := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700"} {
			if instant, err := time.Parse("2006-1-2 "+clockLayout+zoneLayout, date+" "+clock); err == nil {
				return instant, instant, nil
			}
		}
	}
	return first, last, notATime(text)
}

func notATime(text string) error {
	return fmt.Errorf("cannot read %q: write the year first (2030-01-31, 2030-01-31 08:00), or a unit (36h, 7d)", text)
}
