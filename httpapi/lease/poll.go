package lease

import (
	"context"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
)

const (
	// maxPolls counts the requests that a node keeps open for waiters. It has room for two full lines.
	maxPolls = 2 * fsm.MaxWaiters
	// longestPoll is shorter than the time for which proxies let a request be silent.
	longestPoll = 20 * time.Second
)

// EndPolls answers the waiters' requests at once from now on, so that they do not hold up
// a node that is stopping. Their places stay.
func (a *API) EndPolls() { a.stop() }

// prefersNoPoll reports whether a waiter wants its position now. The header is that of RFC 7240.
func prefersNoPoll(c *gin.Context) bool { return c.GetHeader("Prefer") == "wait=0" }

// pollTime leaves a tenth of the promised time for the answer to travel.
func pollTime(ttl time.Duration) time.Duration { return min(ttl/3, longestPoll) * 9 / 10 }

// poll returns a waiter's status once that has changed, or when it is time to ask again.
func (a *API) poll(c *gin.Context, place fsm.LeaseStatus, arrived time.Time) (fsm.LeaseStatus, error) {
	if !a.polls.TryAcquire(1) {
		c.Header("Retry-After", "1")
		return place, nil
	}
	defer a.polls.Release(1)

	waiter := place.Lease
	ctx, cancel := context.WithDeadline(c.Request.Context(), arrived.Add(pollTime(waiter.TTL)))
	defer cancel()
	defer context.AfterFunc(a.stopping, cancel)()

	if _, err := a.cluster.Read(ctx); err != nil {
		return place, nil //nolint:nilerr // The place is committed, and that is still worth telling.
	}
	status := a.cluster.AwaitTurn(ctx, waiter.Ref)
	if status.Lease != nil && status.Lease.Ticket != waiter.Ticket {
		status = fsm.LeaseStatus{} // The id has been used again since.
	}
	// A waiter whom a lowered limit has sent away leaves no trace in the ledger.
	pool, exists := a.cluster.Ledger().Pool(waiter.Ref.Pool)
	tooLarge := waiter.Count > pool.Limit || (pool.PerUser > 0 && waiter.Count > pool.PerUser)
	if status == (fsm.LeaseStatus{}) && exists && tooLarge {
		return status, explainVerdict(fsm.TooLarge, pool.Name, status)
	}
	return status, nil
}
