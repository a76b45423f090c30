package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/seatgate/seatgate/client"
)

func ExampleAdmin() {
	node := exampleNode()
	defer node.Close()

	ctx := context.Background()
	admin := &client.Admin{URL: node.URL, Token: "what seatgate token prints"}

	licenses, err := admin.SetLicenses(ctx, client.Policy{Limit: new(50)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d of %d licenses are in use\n", licenses.Used, licenses.Limit)

	err = admin.RemoveUser(ctx, "zoe")
	if refusal, ok := errors.AsType[client.Error](err); ok {
		fmt.Println(refusal.Status, refusal.Message)
	}
	// Output:
	// 12 of 50 licenses are in use
	// 404 there is no user "zoe"
}

// exampleNode answers as a node would, so that the example runs without a cluster.
func exampleNode() *httptest.Server {
	routes := http.NewServeMux()
	routes.HandleFunc("PUT /v1/licenses", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"limit": 50, "used": 12}`)
	})
	routes.HandleFunc("DELETE /v1/users/zoe", func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `{"error": "there is no user \"zoe\""}`, http.StatusNotFound)
	})
	return httptest.NewServer(routes)
}
