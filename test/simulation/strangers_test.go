package simulation

import (
	"context"
	"errors"
	"io"
	"net"
	"testing"
	"time"
)

func TestSilentCallersAreBoundedAndKeepNoMemberOut(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, followers := w.leaderFirst()
		callers := make([]net.Conn, 300)
		for i := range callers {
			callers[i] = must(w.network.dial(context.Background(), followers[0].process.Load(), leader.address))
		}
		time.Sleep(2 * normalDelay) // The last hang-up arrives.
		stillOpen := func() (count int) {
			for _, conn := range callers {
				_ = conn.SetDeadline(time.Now().Add(normalDelay))
				if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
					count++
				}
			}
			return count
		}
		if open := stillOpen(); open != 256 {
			w.t.Errorf("the node holds %d silent callers, want 256", open)
		}
		w.kill(followers[1])()
		w.requireService(time.Second, followers[1])
		w.require("the silent callers are gone", 2*time.Second, func() bool { return stillOpen() == 0 })
	})
}
