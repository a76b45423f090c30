package timetext

import (
	"strings"
	"testing"
	"time"
)

func TestDurationsAsPeopleTypeThem(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0":                     0,
		"1h30m":                 90 * time.Minute,
		"250us":                 250 * time.Microsecond,
		"1d":                    24 * time.Hour,
		"1.5d":                  36 * time.Hour,
		"2w1d":                  15 * 24 * time.Hour,
		"30 min":                30 * time.Minute,
		" 30\u00a0Minutes ":     30 * time.Minute,
		"1h 30m":                90 * time.Minute,
		"8H":                    8 * time.Hour,
		"1 hour and 30 seconds": time.Hour + 30*time.Second,
		"1 day, 2 hours":        26 * time.Hour,
	} {
		got, err := Duration(text)
		if err != nil || got != want {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
}

func TestDoubtfulDurationsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":              "not a duration",
		"30":            "not a duration",
		"1h 30":         "not a duration",
		"1 30m":         "not a duration",
		"1,5h":          "not a duration",
		"1:30":          "not a duration",
		"-1d":           "not a duration",
		"1 month":       "not a duration",
		"1M":            "minutes or months",
		"999999d":       "too long",
		"15000w 15000w": "too long",
	} {
		got, err := Duration(text)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v, want an error with %q", text, got, err, want)
		}
	}
}

var now = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

func TestTimesAsPeopleTypeThem(t *testing.T) {
	for text, want := range map[string]string{
		"7d":                          "2026-03-03 12:00:00",
		"2 hours ago":                 "2026-03-10 10:00:00",
		"2026-01-02":                  "2026-01-02 00:00:00",
		"2026/01/02":                  "2026-01-02 00:00:00",
		"2026.1.2":                    "2026-01-02 00:00:00",
		"2026-01-02 08:00":            "2026-01-02 08:00:00",
		"2026/1/2 8:00 pm":            "2026-01-02 20:00:00",
		"2026-01-02 08:00:05 UTC":     "2026-01-02 08:00:05",
		"2026-01-02T08:00:00.5+01:00": "2026-01-02 07:00:00",
		"2026-01-02 08:00:00 -0500":   "2026-01-02 13:00:00",
	} {
		got, err := Start(text, now)
		if err != nil || got.UTC().Format(time.DateTime) != want {
			t.Errorf("%q: got %v, %v, want %s", text, got, err, want)
		}
	}
}

func TestDoubtfulTimesAreRefused(t *testing.T) {
	for _, text := range []string{"01/02/2026", "26-01-02", "2026-02-30", "2026-01-02 08:00 CST", "2026-01-02T08:00:00 01:00", "-1h", "7"} {
		got, err := Start(text, now)
		if err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestADateEndsWithItsDay(t *testing.T) {
	for text, want := range map[string]string{"2026/1/2": "2026-01-02 23:59:59", "2026/1/2 00:00": "2026-01-02 00:00:00"} {
		got, err := End(text, now)
		if err != nil || got.Format(time.DateTime) != want {
			t.Errorf("%q: got %v, %v, want %s", text, got, err, want)
		}
	}
}
