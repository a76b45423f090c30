package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/wait"
)

// Go lets as much garbage gather as there is live heap. Without leastHeadroom, a
// small ledger under load would be collected a hundred times a second.
const (
	leastHeadroom  = 64 << 20
	defaultPercent = 100
	paceInterval   = 50 * time.Millisecond
)

// configureProcess makes the settings that hold for a whole process, which no library may touch.
func configureProcess() {
	runtime.MemProfileRate = 4 << 20 // At the default rate, sampling takes 2% of a login.
	gin.SetMode(gin.ReleaseMode)
	hooks.LimitMatchTime()
}

// keepHeadroom keeps the collector's pace in step with the live heap until ctx ends,
// unless the operator has set it.
//
// It polls, since a cleanup runs only once the heap has been swept. On a busy node
// that comes late, and the pace of a small heap would let a large one grow seventeenfold.
func keepHeadroom(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	const leastHeap = 4 << 20 // Below this, the collector does not go by the live heap.
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	current := defaultPercent
	for wait.For(ctx, paceInterval) {
		metrics.Read(live)
		percent := max(defaultPercent, int(100*leastHeadroom/max(live[0].Value.Uint64(), leastHeap)))
		if percent != current {
			debug.SetGCPercent(percent)
			current = percent
		}
	}
}
