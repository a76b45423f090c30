package cluster

import "context"

// lock is a mutex for work that waits on the network or the disk: a caller can give up on it.
type lock chan struct{}

func newLock() lock { return make(lock, 1) }

func (l lock) acquire(ctx context.Context) error {
	select {
	case l <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (l lock) release() { <-l }

func (l lock) isHeld() bool { return len(l) > 0 }
