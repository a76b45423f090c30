//go:build linux

package faults

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/seatgate/seatgate/httpapi/admin"
	"github.com/seatgate/seatgate/test/rig"
)

const (
	clients    = 6
	thinkTime  = 6 * time.Millisecond
	retryPause = 100 * time.Millisecond
	// recent is how many of the latest logins the clients pick from, live or not.
	recent = 8
)

// workload is concurrent clients, and the history of what they saw.
type workload struct {
	t       *testing.T
	cluster *rig.Cluster
	began   time.Time
	policy  policy
	users   atomic.Int64
	stop    atomic.Bool
	running sync.WaitGroup

	mu      sync.Mutex
	history []porcupine.Operation
	held    []*holder
}

// holder is a login that succeeded.
type holder struct {
	token  token
	cookie string
	id     atomic.Pointer[string] // known once a check has succeeded
}

func startWorkload(t *testing.T, c *rig.Cluster, random *rand.Rand) *workload {
	w := &workload{t: t, cluster: c, began: time.Now()}
	w.policy = policies[random.IntN(len(policies))]
	whenFull := map[bool]string{false: "refuse", true: "evict"}[w.policy.evict]
	c.Node(0).Admin("PUT", "/v1/licenses", fmt.Sprintf(`{"perUser":{"max":%d,"whenFull":%q},"reserved":{"admin":%d}}`, w.policy.perUser, whenFull, w.policy.reserved)).Want(t, 200)
	w.record(porcupine.Operation{Input: input{verb: setPolicy, policy: w.policy}, Output: yes, Return: w.now()})
	for id := range clients {
		cl := client{w, id, rand.New(rand.NewPCG(random.Uint64(), 0))}
		w.running.Go(func() {
			for !w.stop.Load() {
				cl.act()
				time.Sleep(thinkTime)
			}
		})
	}
	return w
}

func (w *workload) finish() {
	w.stop.Store(true)
	w.running.Wait()
}

func (w *workload) now() int64 { return int64(time.Since(w.began)) }

func (w *workload) record(op porcupine.Operation) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.history = append(w.history, op)
}

// await returns once the clients have made n more operations.
func (w *workload) await(n int) {
	size := func() int {
		w.mu.Lock()
		defer w.mu.Unlock()
		return len(w.history)
	}
	target := size() + n
	rig.Eventually(w.t, func() error {
		if size() < target {
			return errors.New("the clients are stuck")
		}
		return nil
	})
}

type client struct {
	*workload
	id     int
	random *rand.Rand
}

func (c client) node() *rig.Node { return c.cluster.Node(c.random.IntN(len(c.cluster.Nodes))) }

// do sends a request and records it. refusal is the status that means no.
func (c client) do(in input, refusal int, request func() rig.Reply) (rig.Reply, output) {
	op := porcupine.Operation{ClientId: c.id, Input: in, Call: c.now()}
	reply, out := request(), unknown
	op.Return = c.now()
	var network *net.OpError
	switch {
	case reply.Status == 200:
		out = yes
	case reply.Err == nil && reply.Status == refusal:
		out = no
	case reply.Err == nil && !c.leavesOpen(in, reply.Status):
		c.t.Errorf("%v: %v", in, reply.Is(200))
	case in.verb == check, errors.As(reply.Err, &network) && network.Op == "dial":
		return reply, unknown // it changed nothing
	case in.verb == login && reply.Err != nil:
		// Nobody holds such a token and no node is left to undo it, so one is as good as another.
		op.Input, op.Return = input{verb: login, token: token{in.token.user, -1}}, never
	default:
		op.Return = never
	}
	op.Output = out
	c.record(op)
	if in.verb == login && out == unknown && reply.Err == nil {
		op.Input = input{verb: undo, token: in.token}
		c.record(op)
	}
	return reply, out
}

// leavesOpen reports whether a status is a fair way of not knowing. A login also
// gets 500 if its hook was frozen too long, and a repeated one 401 if somebody
// ended the first one's session before the reply, as an eviction may any login's.
func (w *workload) leavesOpen(in input, status int) bool {
	return status == 503 || (in.verb == login && (status == 500 || (status == 401 && (in.token.attempt > 0 || w.policy.evict))))
}

func (c client) act() {
	c.mu.Lock()
	held := c.held[max(0, len(c.held)-recent):]
	c.mu.Unlock()
	dice := c.random.IntN(100)
	if dice < 20 || len(held) == 0 {
		c.login()
		return
	}
	h := held[c.random.IntN(len(held))]
	switch id := h.id.Load(); {
	case dice < 22:
		limit := 2 + c.random.IntN(4)
		c.do(input{verb: setLimit, limit: limit}, 0, func() rig.Reply { return c.node().Admin("PUT", "/v1/licenses", fmt.Sprintf(`{"limit":%d}`, limit)) })
	case dice < 40:
		c.logout(held)
	case dice < 48 && id != nil:
		c.do(input{verb: revoke, token: h.token}, 404, func() rig.Reply { return c.node().Admin("DELETE", "/v1/sessions/"+*id, "") })
	default:
		c.check(h)
	}
}

// logout now and then reaches further back, so that forgotten sessions do not fill the pool for good.
func (c client) logout(held []*holder) {
	if c.random.IntN(3) == 0 {
		c.mu.Lock()
		held = c.held[max(0, len(c.held)-5*recent):]
		c.mu.Unlock()
	}
	h := held[c.random.IntN(len(held))]
	c.do(input{verb: logout, token: h.token}, 0, func() rig.Reply { return c.node().Logout(h.cookie) })
}

func (c client) check(h *holder) output {
	reply, out := c.do(input{verb: check, token: h.token}, 401, func() rig.Reply { return c.node().Session(h.cookie) })
	var session struct{ ID string }
	if reply.Decode(&session) == nil {
		h.id.Store(&session.ID)
	}
	return out
}

// privilegesOf starts with the user's number, by which a listing tells whose a session is.
func privilegesOf(user int) string {
	if isAdmin(user) {
		return fmt.Sprint(user, ",admin")
	}
	return strconv.Itoa(user)
}

// login retries while the outcome is unknown, and sometimes sends a success again.
func (c client) login() {
	guest, user := c.node().Guest(), int(c.users.Add(1))
	for attempt := 0; guest != "" && attempt < 4; attempt++ {
		t := token{user, attempt}
		reply, out := c.do(input{verb: login, token: t}, 402, func() rig.Reply { return c.node().Login(guest, strconv.Itoa(ownerOf(user)), privilegesOf(user)) })
		if out == yes {
			c.mu.Lock()
			c.held = append(c.held, &holder{token: t, cookie: reply.Cookie})
			c.mu.Unlock()
		}
		if out == unknown {
			time.Sleep(retryPause)
		} else if c.random.IntN(4) > 0 {
			return
		}
	}
}

// audit ends the history with what the healed cluster holds, and empties it for the next.
func (w *workload) audit() {
	n := w.cluster.Node(0)
	var status admin.Status
	var page admin.Sessions
	// An undo may still land between the two reads, so they are repeated until they agree.
	rig.Eventually(w.t, func() error {
		op := porcupine.Operation{ClientId: clients, Call: w.now(), Output: yes}
		if err := errors.Join(n.Admin("GET", "/v1/sessions", "").Decode(&page), n.Admin("GET", "/v1/status", "").Decode(&status)); err != nil {
			return err
		}
		if !status.Quorum || status.Licenses.Used != len(page.Sessions) {
			return fmt.Errorf("%+v licenses for %d sessions", status.Licenses, len(page.Sessions))
		}
		in := input{verb: list, limit: status.Licenses.Limit}
		for _, s := range page.Sessions {
			user, err := strconv.Atoi(s.Privileges[0])
			rig.Check(w.t, err)
			in.users = append(in.users, user)
		}
		slices.Sort(in.users)
		op.Input, op.Return = in, w.now()
		w.record(op)
		return nil
	})
	// With the listing in the history, these tie the count to the cookies that work.
	auditor := client{w, clients, rand.New(rand.NewPCG(0, 0))}
	for _, h := range w.held {
		if auditor.check(h) == unknown {
			w.t.Error("a healed cluster did not answer a check")
		}
	}
	w.cluster.WantSameLedger()
	for _, s := range page.Sessions {
		if reply := n.Admin("DELETE", "/v1/sessions/"+s.ID, ""); reply.Status != 404 {
			reply.Want(w.t, 200)
		}
	}
	n.Admin("PUT", "/v1/licenses", fmt.Sprintf(`{"limit":%d}`, firstLimit)).Want(w.t, 200)
}
