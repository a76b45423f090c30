//go:build linux

package faults

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	programs = 4
	// A count is at most maxCount, and a limit is never less, so no waiter is sent away.
	maxCount = 2
)

// poolWorkload is programs that share a pool of their own, and the history of what they saw.
type poolWorkload struct {
	t         *testing.T
	cluster   *rig.Cluster
	began     time.Time
	pool, key string
	stop      atomic.Bool
	running   sync.WaitGroup

	mu      sync.Mutex
	history []porcupine.Operation
}

func startPrograms(t *testing.T, c *rig.Cluster, random *rand.Rand) *poolWorkload {
	w := &poolWorkload{t: t, cluster: c, began: time.Now(), pool: fmt.Sprintf("%x", random.Uint64())}
	c.Node(0).Admin("PUT", "/v1/pools/"+w.pool, fmt.Sprintf(`{"limit":%d}`, firstPoolLimit)).Want(t, 200)
	var created struct{ Key string }
	rig.Check(t, c.Node(0).Admin("POST", "/v1/keys", fmt.Sprintf(`{"name":%q,"scopes":["pool:%s"]}`, w.pool, w.pool)).Decode(&created))
	w.key = created.Key
	for id := range programs {
		p := program{w, id, rand.New(rand.NewPCG(random.Uint64(), 0))}
		w.running.Go(func() {
			for number := 1; !w.stop.Load(); number++ {
				p.run(job{id, number})
			}
		})
	}
	return w
}

// finish returns once each program has ended its job, which takes a healed cluster or a failed test.
func (w *poolWorkload) finish() {
	w.stop.Store(true)
	w.running.Wait()
}

// audit ends the history with what the healed cluster holds.
func (w *poolWorkload) audit() {
	auditor := program{w, programs, rand.New(rand.NewPCG(0, 0))}
	if out := auditor.insist(leaseInput{verb: list}); out != listingOf(nil) {
		w.t.Errorf("all jobs have ended, and the pool has %s", out)
	}
}

type program struct {
	*poolWorkload
	id     int
	random *rand.Rand
}

func (p program) run(j job) {
	request := leaseInput{verb: join, job: j, count: 1 + p.random.IntN(maxCount)}
	if p.random.IntN(3) == 0 {
		// After an unknown outcome the job joins, or a late grant would be left to nobody.
		if p.do(leaseInput{acquire, j, request.count}, false) == no {
			return
		}
	}
	out := p.insist(request)
	for !p.t.Failed() && (out == unknown || strings.HasPrefix(string(out), "waiting")) && p.random.IntN(10) > 0 {
		out = p.do(request, true)
	}

	switch dice := p.random.IntN(20); {
	case dice < 1:
		p.do(leaseInput{verb: setLimit, count: maxCount + p.random.IntN(3)}, false)
	case dice < 3 && out == held:
		p.do(leaseInput{verb: revoke, job: j}, false)
	case dice < 8:
		p.do(leaseInput{verb: figures}, false)
	case dice < 13:
		p.do(leaseInput{verb: list}, false)
	}
	p.do(leaseInput{verb: renew, job: j}, false)
	p.insist(leaseInput{verb: release, job: j})
	if p.random.IntN(4) == 0 {
		p.do(request, false)
	}
}

// insist repeats a request, on any node, until it knows the outcome.
func (p program) insist(in leaseInput) output {
	deadline := time.Now().Add(time.Minute)
	for !p.t.Failed() {
		if out := p.do(in, false); out != unknown {
			return out
		}
		if time.Now().After(deadline) {
			p.t.Errorf("for a minute, no node has answered %+v", in)
		}
	}
	return unknown
}

// do sends a request and records it. With poll, the node keeps it open until the waiter's turn has come.
func (p program) do(in leaseInput, poll bool) output {
	time.Sleep(thinkTime)
	op := porcupine.Operation{ClientId: p.id, Input: in, Call: int64(time.Since(p.began))}
	reply := p.send(in, poll)
	op.Return = int64(time.Since(p.began))
	out, err := outputOf(in.verb, reply)
	if err != nil {
		p.t.Errorf("%+v: %v", in, err)
	}
	op.Output = out
	if out == unknown {
		time.Sleep(retryPause)
		network, failed := errors.AsType[*net.OpError](reply.Err)
		if poll || in.verb == renew || in.verb == figures || in.verb == list || (failed && network.Op == "dial") {
			return unknown // It changed nothing that the model knows.
		}
		op.Return = never
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.history = append(p.history, op)
	return out
}

func (p program) send(in leaseInput, poll bool) rig.Reply {
	node := p.cluster.Node(p.random.IntN(len(p.cluster.Nodes)))
	pool, lease := "/_seatgate/pools/"+p.pool, "/leases/"+in.job.String()
	headers := []string{"Authorization", "Bearer " + p.key}
	switch in.verb {
	case renew:
		return node.Do("POST", pool+lease+"/renew", "", "", headers...)
	case release:
		return node.Do("DELETE", pool+lease, "", "", headers...)
	case figures:
		return node.Do("GET", pool, "", "", headers...)
	case revoke:
		return node.Admin("DELETE", "/v1/pools/"+p.pool+lease, "")
	case setLimit:
		return node.Admin("PUT", "/v1/pools/"+p.pool, fmt.Sprintf(`{"limit":%d}`, in.count))
	case list:
		return node.Admin("GET", "/v1/leases?pool="+p.pool, "")
	}
	if !poll {
		headers = append(headers, "Prefer", "wait=0")
	}
	return node.Do("PUT", pool+lease, "", fmt.Sprintf(`{"count":%d,"ttl":3600,"wait":%t}`, in.count, in.verb == join), headers...)
}

// outputOf puts a reply in the model's words.
func outputOf(v verb, reply rig.Reply) (output, error) {
	switch {
	case reply.Err != nil || reply.Status == 503:
		return unknown, nil //nolint:nilerr // A request without an answer is an outcome that the model knows.
	case reply.Status == 402 || (reply.Status == 404 && v == revoke):
		return no, nil
	case reply.Status == 410:
		return gone, nil
	case reply.Status/100 != 2:
		return unknown, reply.Is(200)
	case v == release || v == revoke || v == setLimit:
		return yes, nil
	}
	var body struct {
		leaseState
		Limit, Used, Waiting int
		Leases               []leaseState
	}
	if err := json.Unmarshal([]byte(reply.Body), &body); err != nil {
		return unknown, err
	}
	switch v {
	case figures:
		return figuresOf(body.Limit, body.Used, body.Waiting), nil
	case list:
		states := map[string]output{}
		for _, lease := range body.Leases {
			states[lease.ID] = lease.output()
		}
		return listingOf(states), nil
	}
	return body.output(), nil
}

type leaseState struct {
	ID, State string
	Position  int
}

func (l leaseState) output() output {
	if l.State == "waiting" {
		return waitingAt(l.Position)
	}
	return output(l.State)
}
