package intake

import (
	"context"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

// budgetWait is how long a request waits for room.
const budgetWait = 5 * time.Second

// BudgetLimits describes a Budget.
type BudgetLimits struct {
	// Unit names what is counted, for the client.
	Unit             string
	Total, PerClient int64
	// MaxWaiting is how many requests may wait for room.
	MaxWaiting int
}

// Budget bounds something that requests hold while they are in flight.
type Budget struct {
	limits BudgetLimits
	total  *semaphore.Weighted
	queue  chan struct{}
	full   *Error

	mu      sync.Mutex
	clients map[string]*account
}

// account lasts while its client has requests that hold room or wait for it.
type account struct {
	share    *semaphore.Weighted
	requests int
}

// NewBudget returns a Budget of which nothing is reserved.
func NewBudget(limits BudgetLimits) *Budget {
	const full = "Request bodies in flight are at the limit of %d %s, or of %d for one client; try again"
	return &Budget{
		limits:  limits,
		total:   semaphore.NewWeighted(limits.Total),
		queue:   make(chan struct{}, limits.MaxWaiting),
		full:    refusal(http.StatusTooManyRequests, full, limits.Total, limits.Unit, limits.PerClient),
		clients: map[string]*account{},
	}
}

// Reserve waits for room, and returns what gives it back. Its error is an *Error.
func (b *Budget) Reserve(ctx context.Context, client string, amount int64) (release func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, budgetWait)
	defer cancel()
	share := b.openAccount(client)
	if err := b.acquire(ctx, share, amount); err != nil {
		b.closeAccount(client)
		return nil, err
	}
	releaseShare := func() {
		share.Release(amount)
		b.closeAccount(client)
	}
	if err := b.acquire(ctx, b.total, amount); err != nil {
		releaseShare()
		return nil, err
	}
	return func() {
		b.total.Release(amount)
		releaseShare()
	}, nil
}

// acquire queues only if it must, so that a full queue does not stop a client that has room.
func (b *Budget) acquire(ctx context.Context, room *semaphore.Weighted, amount int64) error {
	if room.TryAcquire(amount) {
		return nil
	}
	select {
	case b.queue <- struct{}{}:
		defer func() { <-b.queue }()
	default:
		return b.full
	}
	if err := room.Acquire(ctx, amount); err != nil {
		return b.full
	}
	return nil
}

func (b *Budget) openAccount(client string) *semaphore.Weighted {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.clients[client] == nil {
		b.clients[client] = &account{share: semaphore.NewWeighted(b.limits.PerClient)}
	}
	b.clients[client].requests++
	return b.clients[client].share
}

func (b *Budget) closeAccount(client string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.clients[client].requests--
	if b.clients[client].requests == 0 {
		delete(b.clients, client)
	}
}
