package node

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/seatgate/seatgate/internal/wait"
)

// Go lets as much garbage gather as there is live heap. Without leastHeadroom, a
// small ledger under load would be collected a hundred times a second.
const (
	leastHeadroom  = 64 << 20
	defaultPercent = 100
	paceInterval   = 50 * time.Millisecond
)

// At the default rate, sampling for the heap profile takes 2% of a login.
func init() { runtime.MemProfileRate = 4 << 20 }

// keepHeadroom keeps the collector's pace in step with the live heap until ctx ends,
// unless the operator has set it.
//
// It polls, since a cleanup runs only once the heap has been swept. On a busy node
// that comes late, and the pace of a small heap would let a large one grow seventeenfold.
func keepHeadroom(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	const leastHeap = 4 << 20 // below which the collector does not go by the live heap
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
