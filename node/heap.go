package node

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets as much garbage gather as there is live heap. Without leastHeadroom, a
// small ledger under load would be collected a hundred times a second.
const (
	leastHeadroom  = 64 << 20
	defaultPercent = 100
)

// At the default rate, sampling for the heap profile takes 2% of a login.
func init() { runtime.MemProfileRate = 4 << 20 }

// keepHeadroom sets the collector's pace after each collection, unless the operator has.
func keepHeadroom() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const leastHeap = 4 << 20 // below which the collector does not go by the live heap
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(defaultPercent, int(100*leastHeadroom/max(live[0].Value.Uint64(), leastHeap))))
	runtime.AddCleanup(new([32]byte), func(struct{}) { keepHeadroom() }, struct{}{})
}
