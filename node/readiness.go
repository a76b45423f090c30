package node

import (
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"
)

// watchedWithin is how recently a load balancer must have asked to be worth waiting for.
const watchedWithin = 30 * time.Second

// readiness answers /readyz and /_seatgate/ready.
type readiness struct {
	ready    func() error
	stopping atomic.Bool
	asked    atomic.Pointer[time.Time]
}

func (r *readiness) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	err := errors.New("this node is stopping")
	if !r.stopping.Load() {
		err = r.ready()
	}
	w.Header().Set("Cache-Control", "no-store")
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	r.asked.Store(new(time.Now()))
	fmt.Fprintln(w, "ok")
}

// withdraw turns the node unready, and reports whether anybody was told otherwise lately.
func (r *readiness) withdraw() (watched bool) {
	r.stopping.Store(true)
	asked := r.asked.Load()
	return asked != nil && time.Since(*asked) < watchedWithin
}
