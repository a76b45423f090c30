package cluster

import (
	"testing"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

func TestClockFollowsRealTimeButNotAFreeze(t *testing.T) {
	start := time.Now()
	c := clock{at: start}
	for _, step := range []struct{ real, want time.Duration }{
		{time.Second, time.Second},
		{time.Second / 2, time.Second}, // a caller that was overtaken
		{2 * time.Second, 2 * time.Second},
		{time.Hour, 2*time.Second + maxStride},
		{time.Hour + time.Second, 3*time.Second + maxStride},
	} {
		now := start.Add(step.real)
		if read, stamped := c.read(now), c.stamp(now); read != fsm.Time(step.want) || stamped != read {
			t.Fatalf("after %s: read %d and stamped %d, want %d", step.real, read, stamped, step.want)
		}
	}
}
