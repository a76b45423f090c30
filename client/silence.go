package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
)

// silenceTimer cancels a call whose node has been silent for too long. A deadline for the
// whole call would not do, because a backup of any size must be able to finish.
// The timer runs only while the call waits for the node, and not while it waits for the caller.
type silenceTimer struct {
	timer   *time.Timer
	timeout time.Duration
	cancel  context.CancelCauseFunc
}

func startSilenceTimer(ctx context.Context, timeout time.Duration) (context.Context, silenceTimer) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(timeout, func() {
		cancel(fmt.Errorf("it was silent for %v: %w", timeout, context.DeadlineExceeded))
	})
	return ctx, silenceTimer{timer: timer, timeout: timeout, cancel: cancel}
}

func (s silenceTimer) pause() { s.timer.Stop() }

func (s silenceTimer) restart() { s.timer.Reset(s.timeout) }

func (s silenceTimer) release() {
	s.timer.Stop()
	s.cancel(nil)
}

// requestBody times the gaps between reads, in which the node must take what was read.
type requestBody struct {
	source io.ReadCloser
	timer  silenceTimer
}

func (b requestBody) Read(p []byte) (int, error) {
	b.timer.pause()
	defer b.timer.restart()
	return b.source.Read(p)
}

func (b requestBody) Close() error { return b.source.Close() }

// responseBody times each read. Closing it ends the call.
type responseBody struct {
	source io.ReadCloser
	timer  silenceTimer
	url    string
}

func (b responseBody) Read(p []byte) (int, error) {
	b.timer.restart()
	defer b.timer.pause()
	n, err := b.source.Read(p)
	if errors.Is(err, context.DeadlineExceeded) {
		return n, fmt.Errorf("%w at %s: %w", ErrNoAnswer, b.url, err)
	}
	return n, err
}

func (b responseBody) Close() error {
	defer b.timer.release()
	return b.source.Close()
}
