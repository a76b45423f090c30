// Package signon signs in through zitadel's OpenID provider, which is too heavy to compile into the other tests.
package signon

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/zitadel/oidc/v3/example/server/exampleop"
	"github.com/zitadel/oidc/v3/example/server/storage"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

// withGroups gives the provider's sample users groups, which they lack.
type withGroups struct{ *storage.Storage }

func (s withGroups) SetUserinfoFromToken(ctx context.Context, info *oidc.UserInfo, tokenID, subject, origin string) error {
	info.AppendClaims("groups", []string{"staff", "admins"})
	return s.Storage.SetUserinfoFromToken(ctx, info, tokenID, subject, origin)
}

func startProvider(t *testing.T, callback string) (issuer string) {
	server := httptest.NewUnstartedServer(nil)
	issuer = "http://" + server.Listener.Addr().String()
	clients := map[string]*storage.Client{"seatgate": storage.WebClient("seatgate", "secret", callback)}
	store := storage.NewStorageWithClients(storage.NewUserStore(issuer), clients)
	server.Config.Handler = exampleop.SetupServer(issuer, withGroups{store}, nil, false)
	server.Start()
	t.Cleanup(server.Close)
	return issuer
}

// roundRobin sends each request to the next node, and passes over one that does not answer.
type roundRobin struct {
	nodes []*rig.Node
	turn  atomic.Int64
}

func (b *roundRobin) RoundTrip(r *http.Request) (reply *http.Response, err error) {
	for range b.nodes {
		attempt := r.Clone(r.Context())
		attempt.URL = &url.URL{Scheme: "http", Host: b.nodes[int(b.turn.Add(1))%len(b.nodes)].HTTPAddress, Path: r.URL.Path, RawQuery: r.URL.RawQuery}
		reply, err = http.DefaultTransport.RoundTrip(attempt)
		if err == nil {
			break
		}
	}
	return reply, err
}

func TestAPersonSignsInThroughZitadelWhileTheLeaderIsKilled(t *testing.T) {
	b := browser.Start(t)
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for _, name := range []string{"User", "Privileges", "Email", "Groups", "Subject"} {
			fmt.Fprintf(w, "%s=%s;", name, r.Header.Get("Remote-"+name))
		}
	}))
	t.Cleanup(application.Close)
	balancer := &roundRobin{}
	front := httptest.NewUnstartedServer(&httputil.ReverseProxy{Rewrite: func(*httputil.ProxyRequest) {}, Transport: balancer})
	// Another host than the provider's makes the callback a request from another site.
	site := strings.Replace("http://"+front.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	issuer := startProvider(t, site+"/_seatgate/oidc/callback")

	c := rig.Start(t, rig.Options{Licenses: 1, Files: map[string]string{
		"roles.json": `{"forceLogin": true, "privileges": [{"privilege": "admin"}]}`,
		"seatgate.toml": fmt.Sprintf(`
[upstream]
url = %q
[oidc]
issuer = %q
client_id = "seatgate"
client_secret = "secret"
label = "Example Corp"
allow = ["staff"]
grant = { admins = ["admin"] }`, application.URL, issuer),
	}})
	balancer.nodes = c.Nodes
	front.Start()
	t.Cleanup(front.Close)

	page := site + "/reports?year=2026&kind=a%2Fb"
	b.Open(page).Shows("Sign in with Example Corp").Look("sign-on").Click("#sign-on").Shows("Username")
	c.Leader().Kill()
	c.Leader() // The election may take longer than a request waits, on a busy machine.
	b.Type("#username", "test-user2").Type("#password", "verysecure").Click("button")
	b.Shows("User=test-user2;Privileges=admin;Email=test-user2@zitadel.ch;Groups=staff,admins;Subject=id2;")
	if got := b.Eval("location.href"); got != page {
		t.Fatalf("landed on %s, and asked for %s", got, page)
	}
	b.Open(site + "/_seatgate/logout").Shows("You have signed out")
}
