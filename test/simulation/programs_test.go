package simulation

import (
	"context"
	"fmt"
	"time"

	"github.com/seatgate/seatgate/fsm"
)

const (
	poolName        = "cad"
	poolLimit       = 4
	poolPerUser     = 3
	programsPerHost = 2
	// A count is at most maxCount, and a limit is never less, so no waiter is sent away.
	maxCount = 2
	maxTTL   = 4 * time.Second
)

var keyNames = []string{"builds", "farm", "lab"}

// createPool needs a healthy world.
func (w *world) createPool(limit int) {
	administrator := w.load.newClient(w.hosts[0])
	for _, name := range keyNames {
		must(administrator.write(fsm.Command{AddKey: &fsm.AddKey{Name: name, Hash: fsm.HashOfKey(name), Scopes: []string{fsm.ScopePool + poolName}}}))
	}
	must(administrator.write(fsm.Command{SetPool: &fsm.SetPool{Name: poolName, Limit: &limit, PerUser: new(poolPerUser)}}))
}

// addPrograms gives a host clients that run one job after another.
func (l *workload) addPrograms(h *host) {
	for range programsPerHost {
		c := l.newClient(h)
		l.clients.Go(func() {
			for c.goesOn() {
				c.sleepUpTo(4 * maxThinkTime)
				c.runJob()
			}
		})
	}
}

func newJob(id, key string, count int, ttl time.Duration) *fsm.Acquire {
	return &fsm.Acquire{Ref: fsm.LeaseRef{Pool: poolName, ID: id}, Key: fsm.HashOfKey(key), Count: count, TTL: ttl, Wait: true}
}

func renewal(job *fsm.Acquire) fsm.Command {
	return fsm.Command{Renew: &fsm.Renew{Ref: job.Ref, Key: job.Key}}
}

func release(job *fsm.Acquire) fsm.Command {
	return fsm.Command{Release: &fsm.Release{Ref: job.Ref, Key: job.Key}}
}

// runJob mostly behaves. Now and then it falls silent, is revoked, or asks again for a lease that has ended.
func (c client) runJob() {
	ttl := fsm.MinLeaseTTL + time.Duration(c.random.Int64N(int64(maxTTL-fsm.MinLeaseTTL)))
	job := newJob(fmt.Sprintf("%x", c.random.Uint64()), keyNames[c.random.IntN(len(keyNames))], 1+c.random.IntN(maxCount), ttl)
	job.Wait = c.random.IntN(5) > 0
	if !c.acquire(job) {
		return
	}
	c.sleepUpTo(4 * maxThinkTime)
	switch dice := c.random.IntN(100); {
	case dice < 3:
		c.fallSilent(job)
	case dice < 8:
		c.tryWrite(fsm.Command{RevokeLease: &fsm.RevokeLease{Ref: job.Ref, Force: c.random.IntN(2) == 0}})
	case dice < 12:
		c.tryWrite(fsm.Command{SetPool: &fsm.SetPool{Name: poolName, Limit: new(maxCount + c.random.IntN(poolLimit))}})
	}
	c.tryWrite(renewal(job))
	c.tryWrite(release(job))
	if c.random.IntN(5) == 0 {
		c.tryWrite(fsm.Command{Acquire: job})
	}
}

// fallSilent returns after the job's time is up, and often before the tick that would end it.
func (c client) fallSilent(job *fsm.Acquire) {
	time.Sleep(job.TTL)
	c.sleepUpTo(time.Second)
}

// acquire asks as the lease routes do, until it holds the lease or is refused.
func (c client) acquire(job *fsm.Acquire) (held bool) {
	for c.goesOn() {
		result, err := c.write(fsm.Command{Acquire: job})
		switch {
		case err != nil:
			c.sleepUpTo(200 * time.Millisecond)
		case !result.Lease.Is(fsm.Waiting):
			return result.Lease.Is(fsm.Held)
		case c.random.IntN(60) == 0:
			c.fallSilent(job)
		case c.awaitTurn(job, job.TTL/3).Is(fsm.Held):
			c.world.history.noteTurn(job.Ref.ID)
			return true
		}
	}
	return false
}

func (c client) awaitTurn(job *fsm.Acquire, limit time.Duration) fsm.LeaseStatus {
	p, node := c.host.process.Load(), c.host.node()
	if node == nil {
		return fsm.LeaseStatus{}
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	p.awake.pass()
	if _, err := node.Read(ctx); err != nil {
		return fsm.LeaseStatus{}
	}
	status := node.AwaitTurn(ctx, job.Ref)
	if p.dead.Load() {
		return fsm.LeaseStatus{}
	}
	return status
}
