package cluster

import (
	"testing"
	"testing/synctest"
)

func TestCallersShareARoundButNeverOneUnderWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		finish, started := make(chan struct{}), 0
		r := newRounds(func() (int, error) {
			started++
			<-finish
			return started, nil
		})
		go r.run(t.Context())
		got := make(chan int, 3)
		for range 3 {
			go func() { got <- must(r.join(t.Context())) }()
			synctest.Wait()
		}
		finish <- struct{}{}
		first := <-got
		finish <- struct{}{}
		if second, third := <-got, <-got; first != 1 || second != 2 || third != 2 {
			t.Fatalf("callers got rounds %d, %d, %d, want 1, 2, 2", first, second, third)
		}
	})
}
