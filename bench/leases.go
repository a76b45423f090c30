package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/client/v3/concurrency"
)

var (
	handOvers = flag.Int("handovers", 300, "hand-overs in a round of the leases measure")
	holders   = flag.Int("holders", 100_000, "held leases in the leases measure; a tenth as many wait")
)

// settling lets a waiter's request reach its node and begin to wait there.
const settling = 20 * time.Millisecond

func leases(l *lab) {
	seatgate, etcd := l.seatgate(nil), l.etcd()
	defer seatgate.forbidElections()()

	single := seatgate.newPool("single", 1)
	for _, percent := range []int{50, 99} {
		what := fmt.Sprintf("ms from a release to the next waiter, p%d", percent)
		compare(what, "Seatgate", "etcd", *rounds, handOver(seatgate, single.lockOn, percent), handOver(etcd, etcdMutexOn, percent))
	}
	wide := seatgate.newPool("wide", loggingIn)
	compare("acquire-release pairs a second", "Seatgate", "etcd", *rounds, wide.crowd(loggingIn, seatgate.fronts()).rate(wide.cycle), etcd.leaseRate())

	short, long := seatgate.fullPool("short", 10, 10), seatgate.fullPool("long", *holders, *holders/10)
	defer short.abandon()
	defer long.abandon()
	compare("ms for a release that serves the line", fmt.Sprint("line ", *holders/10), "line 10", *rounds, long.grantTime, short.grantTime)
	fmt.Printf("at the end, the large pool has %s\n", long.load())
}

// pool is one of Seatgate's, with a key for it.
type pool struct{ path, key string }

func (s system) newPool(name string, limit int) pool {
	admin := "http://" + s.nodes[0].monitor
	must(fetch(http.MethodPut, admin+"/v1/pools/"+name, fmt.Sprintf(`{"limit":%d}`, limit)))
	answer := must(fetch(http.MethodPost, admin+"/v1/keys", fmt.Sprintf(`{"name":%q,"scopes":["pool:%[1]s"]}`, name)))
	var created struct{ Key string }
	check(json.Unmarshal([]byte(answer), &created))
	return pool{path: "/_seatgate/pools/" + name, key: created.Key}
}

func (p pool) crowd(size int, addresses []string) crowd {
	c := newCrowd(size, addresses)
	for _, conn := range c {
		conn.headers = "Authorization: Bearer " + p.key + "\r\n"
	}
	return c
}

func (p pool) newLeasePath() string { return p.path + "/leases/" + rand.Text() }

func (p pool) cycle(c *connection) error {
	path := p.newLeasePath()
	return errors.Join(c.do("PUT", path, ""), c.expect(http.StatusNoContent, "DELETE", path, ""))
}

// lock is one program's way to a single license. Only its own goroutine uses it.
type lock struct{ acquire, release, close func() error }

func (p pool) lockOn(n node) lock {
	conn, path := p.crowd(1, []string{n.front})[0], ""
	return lock{
		acquire: func() error {
			path = p.newLeasePath()
			return conn.do("PUT", path, `{"wait":true}`)
		},
		release: func() error { return conn.expect(http.StatusNoContent, "DELETE", path, "") },
		close:   conn.Close,
	}
}

// etcdMutexOn talks to the member itself, with no front between.
func etcdMutexOn(n node) lock {
	store := must(clientv3.New(clientv3.Config{Endpoints: []string{n.store}}))
	session := must(concurrency.NewSession(store))
	mutex := concurrency.NewMutex(session, "/single")
	return lock{
		acquire: func() error { return mutex.Lock(context.Background()) },
		release: func() error { return mutex.Unlock(context.Background()) },
		close:   func() error { return errors.Join(session.Close(), store.Close()) },
	}
}

// handOver returns a function that runs one round: a license goes from node to node, each time to a
// program that is waiting. It gives a percentile of the times from the start of the release to the grant.
func handOver(s system, lockOn func(node) lock, percent int) func() float64 {
	return func() float64 {
		var locks []lock
		for _, n := range s.nodes {
			locks = append(locks, lockOn(n))
		}
		check(locks[0].acquire())
		samples := make([]float64, *handOvers)
		for i := range samples {
			holder, waiter := locks[i%len(locks)], locks[(i+1)%len(locks)]
			granted := make(chan time.Time, 1)
			var failure error
			go func() {
				failure = waiter.acquire()
				granted <- time.Now()
			}()
			time.Sleep(settling)
			began := time.Now()
			check(holder.release())
			samples[i] = (<-granted).Sub(began).Seconds() * 1000
			check(failure)
		}
		check(locks[len(samples)%len(locks)].release())
		for _, l := range locks {
			check(l.close())
		}
		slices.Sort(samples)
		return samples[len(samples)*percent/100]
	}
}

// leaseRate is the least that a lease could be on etcd, through one client for each member. It counts no licenses.
func (s system) leaseRate() func() float64 {
	var stores []*clientv3.Client
	for _, n := range s.nodes {
		stores = append(stores, must(clientv3.New(clientv3.Config{Endpoints: []string{n.store}})))
	}
	var turn atomic.Int64
	return make(crowd, loggingIn).rate(func(*connection) error {
		ctx, store, key := context.Background(), stores[int(turn.Add(1))%len(stores)], rand.Text()
		lease, err := store.Grant(ctx, 30)
		if err != nil {
			return err
		}
		absent := clientv3.Compare(clientv3.CreateRevision(key), "=", 0)
		if _, err := store.Txn(ctx).If(absent).Then(clientv3.OpPut(key, "", clientv3.WithLease(lease.ID))).Commit(); err != nil {
			return err
		}
		_, err = store.Revoke(ctx, lease.ID)
		return err
	})
}

// fullPool has all its licenses held, and a line of programs that each keep a request open.
type fullPool struct {
	pool
	fronts []string
	// held has the paths of the leases, oldest first, and failures has what has gone wrong for waiters.
	held     chan string
	failures chan error
	waiters  crowd
	waiting  sync.WaitGroup
}

func (s system) fullPool(name string, held, waiters int) *fullPool {
	p := &fullPool{pool: s.newPool(name, held), fronts: s.fronts(), held: make(chan string, held), failures: make(chan error, waiters)}
	var taken atomic.Int64
	take := func(c *connection) error {
		if taken.Add(1) > int64(held) {
			return nil
		}
		path := p.newLeasePath()
		p.held <- path
		return c.do("PUT", path, `{"ttl":3600}`)
	}
	p.crowd(loggingIn, p.fronts).run(take, func(int64, time.Duration) bool { return taken.Load() >= int64(held) })

	for i := range waiters {
		conn := p.crowd(1, p.fronts[i%len(p.fronts):])[0]
		p.waiters = append(p.waiters, conn)
		p.waiting.Go(func() { p.failures <- p.queue(conn) })
		if i%500 == 499 {
			p.awaitLine(i + 1) // A node drops connections if thousands have yet to send their requests.
		}
	}
	p.awaitLine(waiters)
	return p
}

// queue stands in line, and does so again after each grant, until the connection fails.
func (p *fullPool) queue(c *connection) error {
	path := p.newLeasePath()
	for {
		status, err := c.send("PUT", path, `{"wait":true,"ttl":3600}`)
		switch {
		case err != nil:
			return err
		case status == http.StatusOK:
			p.held <- path
			path = p.newLeasePath()
		case status != http.StatusAccepted:
			return fmt.Errorf("a waiter got status %d", status)
		}
	}
}

func (p *fullPool) load() string {
	return must(fetchWith(p.key, http.MethodGet, "http://"+p.fronts[0]+p.path, ""))
}

func (p *fullPool) awaitLine(length int) {
	var load struct{ Waiting int }
	for load.Waiting < length {
		select {
		case err := <-p.failures:
			check(err)
		default:
			check(json.Unmarshal([]byte(p.load()), &load))
		}
	}
}

// grantTime runs one round, and gives the median time of a release, whose log entry also makes the next grant.
func (p *fullPool) grantTime() float64 {
	conn := p.crowd(1, p.fronts)[0]
	defer conn.Close()
	samples := make([]float64, *handOvers)
	for i := range samples {
		path := <-p.held
		began := time.Now()
		check(conn.expect(http.StatusNoContent, "DELETE", path, ""))
		samples[i] = milliseconds(began)
		p.awaitLine(len(p.waiters))
	}
	return median(samples)
}

func (p *fullPool) abandon() {
	for _, conn := range p.waiters {
		check(conn.Close())
	}
	p.waiting.Wait()
}
