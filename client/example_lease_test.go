package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/seatgate/seatgate/client"
)

func ExampleLeaser_Acquire() {
	node := examplePools()
	defer node.Close()

	ctx := context.Background()
	leaser := &client.Leaser{URLs: []string{node.URL}, Key: "what seatgate keys create prints"}
	lease, err := leaser.Acquire(ctx, "cad", client.LeaseOptions{
		Wait:      true,
		Grace:     5 * time.Second,
		OnWaiting: func(position int) { fmt.Println("in line at position", position) },
	})
	if err != nil {
		log.Fatal(err)
	}
	defer func() {
		if err := lease.Release(ctx); err != nil {
			log.Print("the lease will end by itself: ", err)
		}
	}()

	// The work stops when the lease's context ends.
	for frame := 1; frame <= 2 && lease.Context().Err() == nil; frame++ {
		fmt.Println("rendering frame", frame)
	}
	// Output:
	// in line at position 1
	// rendering frame 1
	// rendering frame 2
}

func ExampleLeaser_Acquire_withoutWaiting() {
	node := examplePools()
	defer node.Close()

	leaser := &client.Leaser{URLs: []string{node.URL}, Key: "what seatgate keys create prints"}
	_, err := leaser.Acquire(context.Background(), "solver", client.LeaseOptions{Count: 4})
	if refusal, ok := errors.AsType[client.Error](err); ok && refusal.Status == http.StatusPaymentRequired {
		fmt.Println("no licenses now:", refusal.Reason)
	}
	// Output: no licenses now: limit
}

// examplePools answers as a node would, so that the examples run without a cluster.
func examplePools() *httptest.Server {
	routes := http.NewServeMux()
	routes.HandleFunc("PUT /_seatgate/pools/cad/leases/{id}", func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Prefer") == "wait=0" {
			http.Error(w, `{"state": "waiting", "position": 1}`, http.StatusAccepted)
			return
		}
		fmt.Fprint(w, `{"state": "held", "ttl": 30}`)
	})
	routes.HandleFunc("DELETE /_seatgate/pools/cad/leases/{id}", func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusNoContent)
	})
	routes.HandleFunc("PUT /_seatgate/pools/solver/leases/{id}", func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `{"error": "pool solver has too few licenses free", "reason": "limit"}`, http.StatusPaymentRequired)
	})
	return httptest.NewServer(routes)
}
