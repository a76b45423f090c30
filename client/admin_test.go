package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/client"
)

func serve(t *testing.T, handler http.HandlerFunc) *client.Admin {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return &client.Admin{URL: server.URL + "/", Token: "the-token"}
}

func onlyError[T any](answer T, err error) error {
	if stream, ok := any(answer).(io.Closer); ok {
		return stream.Close()
	}
	return err
}

func TestEachMethodSendsItsRequest(t *testing.T) {
	requests := make(chan string, 1)
	admin := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if got := r.Header.Get("Authorization"); got != "Bearer the-token" {
			t.Errorf("%s came with the authorization %q", r.URL, got)
		}
		body, err := io.ReadAll(r.Body)
		if err != nil {
			t.Error(err)
		}
		requests <- strings.TrimSpace(fmt.Sprintf("%s %s %s", r.Method, r.RequestURI, body))
		fmt.Fprint(w, `{"ok": true}`)
	})
	sent := func(err error, want string) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		if got := <-requests; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	ctx := t.Context()

	sent(admin.Health(ctx), "GET /healthz")
	sent(admin.Ready(ctx), "GET /readyz")
	sent(onlyError(admin.Metrics(ctx)), "GET /metrics")
	sent(onlyError(admin.Profile(ctx, "cpu", 5)), "GET /v1/profile/cpu?seconds=5")
	sent(onlyError(admin.Status(ctx)), "GET /v1/status")
	sent(onlyError(admin.Ledger(ctx)), "GET /v1/ledger")
	sent(onlyError(admin.Reload(ctx)), "POST /v1/reload")
	sent(admin.RemoveMember(ctx, "n 1"), "DELETE /v1/members/n%201")

	sent(onlyError(admin.Licenses(ctx)), "GET /v1/licenses")
	sent(onlyError(admin.SetLicenses(ctx, client.Policy{Limit: new(0), Reserved: map[string]int{}})),
		`PUT /v1/licenses {"limit":0,"perUser":{"max":null,"whenFull":null},"reserved":{}}`)
	sent(onlyError(admin.Events(ctx, client.EventFilter{Since: "7d", User: "a&b", Kind: "denied", Limit: 3})),
		"GET /v1/events?kind=denied&limit=3&since=7d&user=a%26b")
	sent(onlyError(admin.Usage(ctx, client.UsageFilter{Since: "7d", Until: "1d"})), "GET /v1/usage?since=7d&until=1d")

	sent(onlyError(admin.Pools(ctx)), "GET /v1/pools")
	sent(onlyError(admin.SetPool(ctx, "cad", client.PoolChange{Limit: new(0)})), `PUT /v1/pools/cad {"limit":0,"perUser":null}`)
	sent(admin.RemovePool(ctx, "cad", true), "DELETE /v1/pools/cad?force=true")
	sent(onlyError(admin.Leases(ctx, client.LeaseFilter{Pool: "cad", Limit: 2, After: "cad/a"})), "GET /v1/leases?after=cad%2Fa&limit=2&pool=cad")
	sent(admin.RevokeLease(ctx, "cad", "user:1f", false), "DELETE /v1/pools/cad/leases/user:1f")
	sent(onlyError(admin.Keys(ctx)), "GET /v1/keys")
	sent(admin.RemoveKey(ctx, "builds"), "DELETE /v1/keys/builds")

	sent(onlyError(admin.Sessions(ctx, client.SessionFilter{})), "GET /v1/sessions")
	sent(onlyError(admin.Sessions(ctx, client.SessionFilter{User: "zoe", Search: "x", Licensed: true, Limit: 2, After: "id", Recent: true})),
		"GET /v1/sessions?after=id&licensed=true&limit=2&recent=true&search=x&user=zoe")
	sent(admin.RevokeSession(ctx, "id"), "DELETE /v1/sessions/id")

	sent(onlyError(admin.Users(ctx, client.UserFilter{Search: "z", Limit: 1})), "GET /v1/users?limit=1&search=z")
	sent(admin.SetUser(ctx, "a/b?", client.UserChange{Rights: client.Rights{Roles: []string{}}}),
		`PUT /v1/users/a%2Fb%3F {"password":null,"groups":null,"roles":[],"privileges":null}`)
	sent(admin.RemoveUser(ctx, "a/b?"), "DELETE /v1/users/a%2Fb%3F")
	sent(admin.CheckImport(ctx, client.Import{}), `POST /v1/users?check=true {"users":null}`)
	sent(admin.ImportUsers(ctx, client.Import{}), `POST /v1/users {"users":null}`)

	sent(onlyError(admin.Backup(ctx)), "GET /v1/backup")
	sent(admin.Restore(ctx, strings.NewReader("file"), client.RestoreOptions{Force: true, KeepSessions: true}),
		"POST /v1/restore?force=true&keepSessions=true file")
}

func TestARefusalHasItsStatusMessageAndItem(t *testing.T) {
	admin := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `{"error": "it comes twice", "item": 2}`, http.StatusBadRequest)
	})
	err := admin.ImportUsers(t.Context(), client.Import{})
	want := client.Error{Status: http.StatusBadRequest, Message: "it comes twice", Item: 2}
	if !errors.Is(err, want) {
		t.Errorf("got %#v, want %#v", err, want)
	}
}

func TestAnotherServersErrorPageIsQuoted(t *testing.T) {
	admin := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "no upstream\x1b", http.StatusBadGateway)
	})
	refusal, _ := errors.AsType[client.Error](admin.Ready(t.Context()))
	if refusal.Status != http.StatusBadGateway || !strings.HasSuffix(refusal.Message, `/readyz answered 502 Bad Gateway: "no upstream\x1b"`) {
		t.Errorf("got %#v", refusal)
	}
}

func TestAnotherServersOKConfirmsNoChange(t *testing.T) {
	for _, body := range []string{"", "{}", "<html>"} {
		admin := serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) })
		if err := admin.RemoveUser(t.Context(), "zoe"); err == nil {
			t.Errorf("%q was taken for a confirmation", body)
		}
	}
}

func TestACancelledCallSaysSo(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	admin := serve(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	if err := admin.Ready(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
