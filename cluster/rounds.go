package cluster

import (
	"context"
	"sync"
)

// rounds shares one piece of work among all who wait for it. A caller gets the
// result of a round that began after it called, never of one already under way.
type rounds[T any] struct {
	work func() (T, error)
	wake chan struct{}

	mu   sync.Mutex
	next *round[T]
}

type round[T any] struct {
	done  chan struct{}
	value T
	err   error
}

func newRounds[T any](work func() (T, error)) *rounds[T] {
	return &rounds[T]{work: work, wake: make(chan struct{}, 1)}
}

func (r *rounds[T]) join(ctx context.Context) (value T, err error) {
	r.mu.Lock()
	if r.next == nil {
		r.next = &round[T]{done: make(chan struct{})}
		r.wake <- struct{}{}
	}
	mine := r.next
	r.mu.Unlock()
	select {
	case <-mine.done:
		return mine.value, mine.err
	case <-ctx.Done():
		return value, ctx.Err()
	}
}

func (r *rounds[T]) run(ctx context.Context) {
	for {
		select {
		case <-r.wake:
		case <-ctx.Done():
			return
		}
		r.mu.Lock()
		current := r.next
		r.next = nil
		r.mu.Unlock()
		current.value, current.err = r.work()
		close(current.done)
	}
}
