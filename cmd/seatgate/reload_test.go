package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"reflect"
	"testing"

	"github.com/seatgate/seatgate/client"
)

// answerReload points the commands at a server that answers POST /v1/reload with these nodes.
func answerReload(t *testing.T, nodes ...client.NodeReload) {
	routes := http.NewServeMux()
	routes.HandleFunc("POST /v1/reload", func(w http.ResponseWriter, _ *http.Request) {
		if err := json.NewEncoder(w).Encode(client.Reload{Nodes: nodes}); err != nil {
			t.Error(err)
		}
	})
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	t.Setenv("SEATGATE_ADMIN", server.URL)
	t.Setenv("SEATGATE_ADMIN_TOKEN", "token")
}

func TestReloadHasALineForEachNodeAndFailsIfOneDid(t *testing.T) {
	answerReload(t,
		client.NodeReload{Name: "n1", Project: "new", Warnings: []string{"a setting needs a restart"}},
		client.NodeReload{Name: "n2", Project: "old", Error: "hooks.js:3:1: broken\nroles.json:1: \x1b"})

	out, err := execute(t, "", "reload")
	const want = `n1  reloaded, project new
    warning: a setting needs a restart
n2  failed: hooks.js:3:1: broken
    "roles.json:1: \x1b"
`
	if out != want {
		t.Errorf("got\n%s\nwant\n%s", out, want)
	}
	if err == nil || err.Error() != "the reload failed on n2" {
		t.Errorf("got %v, want an error that names n2", err)
	}
}

func TestReloadPrintsJSONAndSucceedsWithWarnings(t *testing.T) {
	want := []client.NodeReload{{Name: "n1", Project: "new", Warnings: []string{"a setting needs a restart"}}}
	answerReload(t, want...)

	out, err := execute(t, "", "reload", "--json")
	if err != nil {
		t.Fatal(err)
	}
	var got client.Reload
	if err := json.Unmarshal([]byte(out), &got); err != nil || !reflect.DeepEqual(got.Nodes, want) {
		t.Errorf("got %s, %v", out, err)
	}
}
