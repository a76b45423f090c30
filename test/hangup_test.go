package test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// slowHooks ask a service, which is where their clients hang up.
const slowHooks = `
function isRight(password) {
  httpRequest(%q)
  return password === "right"
}
function authentify(given) {
  if (given.name !== "demo" && !isRight(given.password)) return false
  Session.setPrivileges({ userName: given.name })
  return true
}
function onRESTAuthentication(user, password) { return isRight(password) }
function onWebAuthentication(url, content, clientIP, serverIP, user, password) {
  if (!isRight(password)) return false
  Session.setPrivileges({ userName: user })
  return true
}
function onWebConnection() { Response.send("in") }`

// slowService answers once its gate channel is closed.
type slowService struct {
	asked atomic.Int32
	gate  atomic.Pointer[chan struct{}]
}

func (s *slowService) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	s.asked.Add(1)
	select {
	case <-*s.gate.Load():
	case <-r.Context().Done():
	}
}

// countRequests returns how many requests have been answered with a status.
func countRequests(n *rig.Node, status int) (sum int) {
	for line := range strings.Lines(n.Admin("GET", "/metrics", "").Body) {
		if strings.HasPrefix(line, fmt.Sprintf(`seatgate_http_request_duration_seconds_count{code="%d"`, status)) {
			series, _, _ := strings.Cut(line, " ")
			sum += n.Metric(series)
		}
	}
	return sum
}

func TestHangingUpIsNoFailureAndBuysNoGuess(t *testing.T) {
	service := &slowService{}
	server := httptest.NewServer(service)
	t.Cleanup(server.Close)
	n, _ := startCapped(t, map[string]string{
		"hooks.js":      fmt.Sprintf(slowHooks, server.URL),
		"roles.json":    `{"forceLogin": false}`,
		"seatgate.toml": behindProxy + "[web]\nauth = 'basic'\n[limits]\nhook_timeout = '1m'",
	}, demoLogin)

	logins := func(method, result string) string {
		return fmt.Sprintf(`seatgate_logins_total{method=%q,result=%q}`, method, result)
	}
	ways := []struct {
		method string
		send   func(password, address string) rig.Wire
	}{
		{"authentify", func(password, address string) rig.Wire {
			return post(t, n, authentify, `[{"name":"slow","password":"`+password+`"}]`, forwardedFor, address)
		}},
		{"authentify", func(password, address string) rig.Wire {
			return post(t, n, "/_seatgate/login", "name=slow&password="+password, forwardedFor, address)
		}},
		{"rest", func(password, address string) rig.Wire {
			return post(t, n, "/rest/$directory/login", "", "username-4D", "slow", "password-4D", password, forwardedFor, address)
		}},
		{"basic", func(password, address string) rig.Wire {
			return post(t, n, "/4DCGI/x", "", "Authorization", basic("slow", password), forwardedFor, address)
		}},
	}
	for i, way := range ways {
		// hangUp has 25 clients leave: 20 while they are judged, and 5 while they wait for their turn.
		hangUp := func(password, address string) {
			gate := make(chan struct{})
			service.gate.Store(&gate)
			service.asked.Store(0)
			var wires []rig.Wire
			for range 20 {
				wires = append(wires, way.send(password, address))
			}
			rig.Until(t, "20 logins under way", func() bool { return service.asked.Load() == 20 })
			for _, wire := range wires {
				rig.Check(t, wire.Conn.(*net.TCPConn).CloseWrite())
			}
			for range 5 {
				waiting := way.send(password, address)
				rig.Check(t, waiting.Conn.(*net.TCPConn).CloseWrite())
				waiting.Reply().Want(t, 499)
			}
			close(gate)
			// These clients have closed only their own side, so the reply tells when the node is done.
			for _, wire := range wires {
				rig.Check(t, wire.Reply().Err)
			}
		}
		refused := n.Metric(logins(way.method, "refused"))
		abandoned := n.Metric(logins(way.method, "abandoned"))
		licenses := n.Metric(used)

		hangUp("right", stranger(2*i))
		wantEqual(t, "logins abandoned", n.Metric(logins(way.method, "abandoned")), abandoned+25)
		wantEqual(t, "licenses used", n.Metric(used), licenses)
		if reply := way.send("right", stranger(2*i)).Reply(); reply.Status != 200 && reply.Status != 303 {
			t.Fatalf("%s after the hang-ups: got %d %s", way.method, reply.Status, reply.Body)
		}

		hangUp("wrong", stranger(2*i+1))
		wantEqual(t, "logins refused", n.Metric(logins(way.method, "refused")), refused+20)
		way.send("right", stranger(2*i+1)).Reply().Want(t, 429)
		wantEqual(t, "logins that failed", n.Metric(logins(way.method, "error"))+n.Metric(logins(way.method, "unavailable")), 0)
	}
	wantEqual(t, "server errors", countRequests(n, 500)+countRequests(n, 503), 0)
	if got := countRequests(n, 499); got < 30*len(ways) {
		t.Errorf("got %d requests with the code 499, want one for each abandoned login", got)
	}
}
