package test

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

// sendSlowly sends a piece of the text each second.
func sendSlowly(t *testing.T, wire rig.Wire, text string, piece int) {
	for ; len(text) > piece; text = text[piece:] {
		wire.Send(text[:piece])
		select {
		case <-t.Context().Done():
			return
		case <-time.After(time.Second):
		}
	}
	wire.Send(text)
}

// stallOverHTTP2 starts a request whose body never comes, and returns what checks its reply.
func stallOverHTTP2(t *testing.T) (check func()) {
	dir := t.TempDir()
	files := rig.Certificate(t, 1)
	rig.WriteFiles(t, dir, files)
	flags := []string{"--tls-cert", filepath.Join(dir, "cert.pem"), "--tls-key", filepath.Join(dir, "key.pem")}
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Flags: flags}).Node(0)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(files["cert.pem"]))
	client := &http.Client{Timeout: time.Minute, Transport: &http.Transport{ForceAttemptHTTP2: true, TLSClientConfig: &tls.Config{RootCAs: roots}}}
	body, sender := io.Pipe()
	t.Cleanup(func() { _ = sender.Close() })
	replies := make(chan rig.Reply, 1)
	go func() {
		res, err := client.Post("https://"+n.HTTPAddress+authentify, "application/json", body)
		if err != nil {
			replies <- rig.Reply{Err: err}
			return
		}
		replies <- rig.Reply{Status: res.StatusCode, Body: res.Proto}
		_ = res.Body.Close()
	}()
	return func() { (<-replies).Want(t, 408, "HTTP/2") }
}

// pauseOnTheWayToTheApplication starts a proxied request, and returns what sends its body and checks the reply.
func pauseOnTheWayToTheApplication(t *testing.T) (finish func()) {
	application := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(body)
	}))
	t.Cleanup(application.Close)
	settings := "[upstream]\nurl = '" + application.URL + "'\npublic = ['/echo']"
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: map[string]string{"seatgate.toml": settings}}).Node(0)
	wire := rig.Dial(t, n.HTTPAddress)
	wire.Announce("POST /echo", len("late"))
	return func() {
		wire.Send("late")
		wire.Reply().Want(t, 200, "late")
	}
}

func TestABodyHasADeadlineThatFollowsItsProgress(t *testing.T) {
	t.Parallel()
	n, cookie := startFlooded(t)
	wantTimeoutOverHTTP2 := stallOverHTTP2(t)
	wantProxied := pauseOnTheWayToTheApplication(t)
	signedIn := []string{"Cookie", "WASID4D=" + cookie}
	withToken := []string{"Authorization", "Bearer " + rig.AdminToken}
	stalled := map[string]rig.Wire{}
	stall := func(who, address string, headers []string, requests ...string) {
		for _, request := range requests {
			wire := rig.Dial(t, address)
			wire.Announce(request, 100, headers...)
			stalled[request+" by "+who] = wire
		}
	}
	public := []string{
		"POST " + authentify, "POST /rest/$catalog/size", "GET /rest/$catalog", "POST /rest/$directory/login", "POST /rest/$directory/logout",
		"GET /rest/$info", "POST /rest/Table?$method=update", "GET /_seatgate/session", "GET /_seatgate/ready", "GET /_seatgate/login",
		"POST /_seatgate/login", "POST /_seatgate/logout", "POST /_seatgate/verify", "GET /_seatgate/missing", "GET /file.txt",
		"POST /file.txt", "POST /4DACTION/size", "PUT /missing", "TRACE /",
	}
	admin := []string{
		"GET /", "GET /healthz", "GET /metrics", "POST /metrics", "GET /missing", "GET /v1/status", "PUT /v1/licenses",
		"POST /v1/users", "PUT /v1/users/demo", "DELETE /v1/users/demo", "GET /v1/backup", "POST /v1/restore",
	}
	stall("a guest", n.HTTPAddress, nil, public...)
	stall("a user", n.HTTPAddress, signedIn, public...)
	stall("a stranger", n.AdminAddress, nil, admin...)
	stall("an administrator", n.AdminAddress, withToken, admin...)
	stall("another origin", n.HTTPAddress, []string{"Origin", "https://elsewhere.example"}, "POST "+authentify)
	stall("a trickle", n.HTTPAddress, nil, "POST "+authentify)
	go sendSlowly(t, stalled["POST "+authentify+" by a trickle"], strings.Repeat(" ", 100), 1)

	// These two take longer than a body may pause, and the session of the second ends meanwhile.
	long := `["` + strings.Repeat("x", 23_000) + `"]`
	steady := rig.Dial(t, n.HTTPAddress)
	steady.Announce("POST /rest/$catalog/size", len(long), signedIn...)
	go sendSlowly(t, steady, long, 1000)
	leaver := n.Do("POST", authentify, "", `[{"name":"leaver"}]`).Want(t, 200).Cookie
	outlasting := rig.Dial(t, n.HTTPAddress)
	outlasting.Announce("POST /rest/$catalog/size", len(long), "Cookie", "WASID4D="+leaver)
	signedOut := make(chan struct{})
	go func() {
		sendSlowly(t, outlasting, long[:len(long)-1], 1000)
		<-signedOut
		outlasting.Send(long[len(long)-1:])
	}()

	for request, wire := range stalled {
		if err := wire.Reply().Is(408, "500 bytes a second"); err != nil {
			t.Fatalf("%s: %v", request, err)
		}
		wantClosed(t, wire)
	}
	n.Logout(leaver).Want(t, 200)
	close(signedOut)
	steady.Reply().Want(t, 200, "23000")
	outlasting.Reply().Want(t, 401)
	wantTimeoutOverHTTP2()
	wantProxied()
}

func TestForwardAuthDoesNotWaitForTheBodyThatNginxOnlyAnnounces(t *testing.T) {
	t.Parallel()
	n := rig.Start(t, rig.Options{Nodes: 1, Files: project("trusted_proxies = ['127.0.0.0/8']")}).Node(0)
	wire := rig.Dial(t, n.HTTPAddress)
	wire.Announce("POST /_seatgate/verify/nginx", 100, "Connection", "close", "X-Original-URI", "/page", "X-Original-Method", "POST")
	wire.Reply().Want(t, 401)
}
