package oidc

import (
	"context"
	"sync"
	"time"
)

const (
	// maxAge is how long a key that the provider has withdrawn may still be believed.
	maxAge = time.Hour
	// fetchPause is the least time between two fetches, however many strangers ask.
	fetchPause = time.Second
)

// cache holds something that the provider publishes. Callers share one fetch.
type cache[T any] struct {
	fetch func(context.Context) (T, error)

	mu sync.Mutex
	// good is the last fetch that succeeded, and pending is one that has not ended.
	good, pending *fetched[T]
	nextFetch     time.Time
}

type fetched[T any] struct {
	done  chan struct{}
	value T
	err   error
	at    time.Time
}

func (c *cache[T]) current(ctx context.Context) (T, error) {
	return c.since(ctx, time.Now().Add(-maxAge))
}

// since returns a value that was fetched after a time.
func (c *cache[T]) since(ctx context.Context, oldest time.Time) (value T, err error) {
	f := c.findOrStart(oldest)
	select {
	case <-f.done:
		return f.value, f.err
	case <-ctx.Done():
		return value, ctx.Err()
	}
}

func (c *cache[T]) findOrStart(oldest time.Time) *fetched[T] {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.good != nil && c.good.at.After(oldest) {
		return c.good
	}
	if c.pending == nil {
		c.pending = &fetched[T]{done: make(chan struct{})}
		go c.fill(c.pending, time.Until(c.nextFetch))
	}
	return c.pending
}

// fill outlives the request that started it, because others may be waiting.
func (c *cache[T]) fill(f *fetched[T], pause time.Duration) {
	time.Sleep(pause)
	f.value, f.err = c.fetch(context.Background())
	f.at = time.Now()

	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = nil
	c.nextFetch = f.at.Add(fetchPause)
	if f.err == nil {
		c.good = f
	}
	close(f.done)
}
