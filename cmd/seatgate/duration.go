package main

import (
	"time"

	"github.com/seatgate/seatgate/internal/timetext"
)

// durationFlag takes the same durations as seatgate.toml.
type durationFlag time.Duration

func (d *durationFlag) Set(text string) error {
	duration, err := timetext.Duration(text)
	if err != nil {
		return err
	}
	*d = durationFlag(duration)
	return nil
}

func (d *durationFlag) String() string { return time.Duration(*d).String() }

func (d *durationFlag) Type() string { return "duration" }
