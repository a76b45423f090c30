package hooks

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
)

// sharedMemory serves every Engine, since the process has one heap.
var sharedMemory = newMemory(256 << 20)

// memory bounds what the large calls hold together. Go cannot tell which call holds
// what, so the real heap says when there is too much, and each call's own estimate
// says which calls are stopped. A call that allocates little never comes here.
type memory struct {
	limit int64

	mu     sync.Mutex
	claims map[*claim]struct{}
	// base is the heap without the large calls: its least size since the first of them came.
	base int64
	// littered is set once the calls may have left so much garbage that it would falsify the next base.
	littered bool
	// heldAtStop is what the last collection found, if that led to a stop.
	heldAtStop int64
	// changed is closed when a claim ends or lowers its reserve.
	changed chan struct{}
}

// claim is one large call.
type claim struct {
	stop context.CancelCauseFunc
	// spent estimates all that the call has allocated, garbage included.
	spent int64
	// reserved is what the call is about to allocate in one go.
	reserved int64
	stopped  bool
}

func newMemory(limit int64) *memory {
	return &memory{limit: limit, claims: map[*claim]struct{}{}, changed: make(chan struct{})}
}

func (m *memory) exceeded() error {
	return fmt.Errorf("the hook needs more memory than is left of the %d MB that all hooks share", m.limit>>20)
}

// admit returns once the call may go on, or with the reason why it may not.
func (m *memory) admit(ctx context.Context, c *claim, spent, reserve int64) error {
	if reserve > m.limit {
		return m.exceeded()
	}
	for ctx.Err() == nil {
		wait := m.tryAdmit(c, spent, reserve)
		if wait == nil {
			break
		}
		select {
		case <-wait:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

// tryAdmit returns nil if there is room, and otherwise what to wait for.
func (m *memory) tryAdmit(c *claim, spent, reserve int64) <-chan struct{} {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.claims) == 0 {
		m.measureBase()
	}
	m.claims[c] = struct{}{}
	c.spent = spent
	if c.reserved > 0 {
		c.reserved = 0
		m.announce()
	}

	// The margin over the limit is for garbage, so that collections stay far apart.
	ceiling := m.limit * 5 / 4
	if m.held()+reserve > ceiling {
		if m.isStopping() {
			return m.changed
		}
		held := m.collect()
		if held+reserve > m.limit {
			c.spent += reserve
			m.stopLargest()
			m.heldAtStop = held
			return m.changed
		}
	}
	if reserve > 0 && m.reserved() > 0 && m.held()+m.reserved()+reserve > ceiling {
		return m.changed
	}
	c.reserved = reserve
	return nil
}

// collect returns what the calls hold, without garbage. The heap also grows for other reasons, such
// as the ledger. That shows when stopping calls has freed next to nothing, and the base then moves up.
func (m *memory) collect() int64 {
	runtime.GC()
	held := m.held()
	stoppedInVain := m.heldAtStop > m.limit && m.heldAtStop-held < m.limit/16
	m.heldAtStop = 0
	if spent := m.spent(); stoppedInVain && spent < held {
		m.base += held - spent
		return spent
	}
	return held
}

// release ends a claim.
func (m *memory) release(c *claim) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.claims, c)
	m.announce()
}

func (m *memory) announce() {
	close(m.changed)
	m.changed = make(chan struct{})
}

func (m *memory) measureBase() {
	if m.littered {
		runtime.GC()
	}
	m.base = heapSize()
	m.littered = false
	m.heldAtStop = 0
}

// held is how far the heap has grown while large calls were running.
func (m *memory) held() int64 {
	size := heapSize()
	m.base = min(m.base, size)
	held := size - m.base
	if held < m.limit {
		m.heldAtStop = 0
	}
	if held > m.limit/4 {
		m.littered = true
	}
	return held
}

func (m *memory) spent() (total int64) {
	for c := range m.claims {
		total += c.spent
	}
	return total
}

func (m *memory) reserved() (total int64) {
	for c := range m.claims {
		total += c.reserved
	}
	return total
}

// isStopping reports whether memory is about to come back.
func (m *memory) isStopping() bool {
	for c := range m.claims {
		if c.stopped {
			return true
		}
	}
	return false
}

// stopLargest stops the fewest calls that account for half of what was spent.
func (m *memory) stopLargest() {
	largestFirst := slices.SortedFunc(maps.Keys(m.claims), func(a, b *claim) int { return cmp.Compare(b.spent, a.spent) })
	half := m.spent() / 2
	var freed int64
	for _, c := range largestFirst {
		c.stopped = true
		c.stop(m.exceeded())
		freed += c.spent
		if freed >= half {
			return
		}
	}
}

// heapSize includes garbage that has not been collected yet.
func heapSize() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
