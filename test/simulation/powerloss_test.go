package simulation

import (
	"bytes"
	"testing"
	"time"
)

// The audit finds whatever was acknowledged and is gone.
func TestNothingIsLostWhenAllHostsLosePower(t *testing.T) {
	t.Parallel()
	simulate(t, options{snapshotEntries: 20}, func(w *world) {
		for range 5 {
			time.Sleep(w.upTo(3 * time.Second))
			w.cutPower(w.hosts...)
			w.settle()
		}
	})
}

// A new term beside the last candidate would be a vote that nobody has judged.
func TestHalfAVoteIsNoVote(t *testing.T) {
	t.Parallel()
	simulate(t, options{}, func(w *world) {
		leader, _ := w.leaderFirst()
		before := map[*host]database{}
		for _, h := range w.hosts {
			before[h] = h.process.Load().disk.content().durable
		}
		struck := w.strike(voting, func() { w.kill(leader) }, func(h *host) heal {
			restart := w.cutPower(h)
			changed := func(key string) bool { return !bytes.Equal(h.storage.durable.values[key], before[h].values[key]) }
			if changed("LastVoteTerm") && !changed("LastVoteCand") {
				w.t.Errorf("%s has stored a vote for %s in the new term", h, before[h].values["LastVoteCand"])
			}
			return restart
		})
		if struck == nil {
			w.t.Fatal("nobody has voted")
		}
	})
}
