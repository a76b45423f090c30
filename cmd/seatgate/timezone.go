package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
	_ "time/tzdata" // for a container without time zones of its own
)

// useTimeZone makes the zone that TZ names the local one. Go would take one that
// it does not know for UTC, and hooks would judge by the wrong hour.
func useTimeZone() error {
	name := strings.TrimPrefix(os.Getenv("TZ"), ":")
	if name == "" {
		return nil
	}
	zone, err := loadTimeZone(name)
	if err != nil {
		return fmt.Errorf("TZ must name a time zone such as Europe/Paris or UTC: %w", err)
	}
	time.Local = zone
	return nil
}

var posixUTC = regexp.MustCompile(`^(UTC|GMT)[+-]?0+$`)

func loadTimeZone(name string) (*time.Location, error) {
	if posixUTC.MatchString(name) {
		return time.UTC, nil
	}
	if !filepath.IsAbs(name) {
		return time.LoadLocation(name)
	}
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return time.LoadLocationFromTZData(name, data)
}
