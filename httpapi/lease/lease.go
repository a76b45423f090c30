// Package lease serves the routes under /_seatgate/pools, with which programs take,
// renew and release leases. A caller is known by its API key alone, and has no session.
package lease

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/sync/semaphore"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
)

// Prefix begins the path of each route.
const Prefix = "/_seatgate/pools/"

// API has the handlers. It lives as long as the process, so that its bounds outlast a reload.
type API struct {
	cluster  *cluster.Cluster
	arrivals *intake.Arrivals
	polls    *semaphore.Weighted
	stopping context.Context
	stop     context.CancelFunc
}

// New returns the API of one node.
func New(member *cluster.Cluster) *API {
	stopping, stop := context.WithCancel(context.Background())
	return &API{cluster: member, arrivals: intake.NewArrivals(), polls: semaphore.NewWeighted(maxPolls), stopping: stopping, stop: stop}
}

// Pool answers with a pool's figures.
func (a *API) Pool(c *gin.Context) { a.serve(c, a.pool) }

// Acquire takes a lease or a place in line, or renews the one that has this id.
func (a *API) Acquire(c *gin.Context) { a.serve(c, a.acquire) }

// Renew extends a lease, and never takes one.
func (a *API) Renew(c *gin.Context) { a.serve(c, a.renew) }

// Release gives up a lease or a place in line.
func (a *API) Release(c *gin.Context) { a.serve(c, a.release) }

// Unknown answers any other request under Prefix.
func (a *API) Unknown(c *gin.Context) {
	a.serve(c, func(*gin.Context, []byte) error { return errNoRoute })
}

// serve reads the body and runs a handler, which writes its reply or else returns an error.
func (a *API) serve(c *gin.Context, handler func(c *gin.Context, body []byte) error) {
	c.Header("Cache-Control", "no-store")
	body, err := a.readBody(c)
	if err == nil {
		err = handler(c, body)
	}
	if err != nil {
		refuse(c, err)
	}
}

func (a *API) pool(c *gin.Context, _ []byte) error {
	if _, err := a.authorize(c); err != nil {
		return err
	}
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return err
	}
	// The first look may have been at a ledger that was behind.
	if _, err := a.authorize(c); err != nil {
		return err
	}
	pool, _ := a.cluster.Ledger().Pool(c.Param("pool"))
	c.JSON(http.StatusOK, client.PoolLoad{Limit: pool.Limit, Used: pool.Used, Waiting: pool.Waiting})
	return nil
}

func (a *API) acquire(c *gin.Context, body []byte) error {
	arrived := time.Now()
	key, ref, err := a.identify(c)
	if err != nil {
		return err
	}
	wanted, err := parseAcquire(body)
	if err != nil {
		return err
	}
	wanted.Ref = ref
	wanted.Key = key
	status, err := a.propose(c, fsm.Command{ID: cluster.NewCommandID(), Acquire: wanted})
	if err != nil {
		return err
	}
	if status.Is(fsm.Waiting) && wanted.Wait && !prefersNoPoll(c) {
		status, err = a.poll(c, status, arrived)
		if err != nil {
			return err
		}
	}
	return sendStatus(c, status)
}

func (a *API) renew(c *gin.Context, body []byte) error {
	key, ref, err := a.identify(c)
	if err != nil {
		return err
	}
	if _, err := parseMembers(body); err != nil {
		return err
	}
	// A renewal does no harm twice, so the ledger need not remember it.
	status, err := a.propose(c, fsm.Command{Renew: &fsm.Renew{Ref: ref, Key: key}})
	if err != nil {
		return err
	}
	return sendStatus(c, status)
}

func (a *API) release(c *gin.Context, body []byte) error {
	key, ref, err := a.identify(c)
	if err != nil {
		return err
	}
	if _, err := parseMembers(body); err != nil {
		return err
	}
	if _, err := a.propose(c, fsm.Command{ID: cluster.NewCommandID(), Release: &fsm.Release{Ref: ref, Key: key}}); err != nil {
		return err
	}
	c.Status(http.StatusNoContent)
	return nil
}

// identify returns the caller's key, and the lease that the path names.
func (a *API) identify(c *gin.Context) (fsm.Hash, fsm.LeaseRef, error) {
	key, err := a.authorize(c)
	if err != nil {
		return fsm.Hash{}, fsm.LeaseRef{}, err
	}
	ref := fsm.LeaseRef{Pool: c.Param("pool"), ID: c.Param("id")}
	if !fsm.IsLeaseID(ref.ID) {
		return fsm.Hash{}, fsm.LeaseRef{}, invalid("a lease's id is 1 to 128 of A-Z a-z 0-9 . _ -")
	}
	if c.Request.URL.RawQuery != "" {
		return fsm.Hash{}, fsm.LeaseRef{}, invalid("this route takes no query: count, ttl, wait and note go in the JSON body of the PUT")
	}
	return key, ref, nil
}

// authorize keeps a wrong key or pool out of the log. The ledger checks both again as it applies a command.
func (a *API) authorize(c *gin.Context) (fsm.Hash, error) {
	scheme, secret, _ := strings.Cut(c.GetHeader("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") || secret == "" {
		return fsm.Hash{}, errWrongKey
	}
	key := fsm.HashOfKey(secret)
	if err := a.checkAccess(key, c.Param("pool")); err == nil {
		return key, nil
	}
	// The key or the pool may be so new that this node has not heard of it.
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return fsm.Hash{}, err
	}
	return key, a.checkAccess(key, c.Param("pool"))
}

// checkAccess tells only a key with a pool's scope whether that pool exists.
func (a *API) checkAccess(hash fsm.Hash, pool string) error {
	key := a.cluster.Ledger().Key(hash)
	_, exists := a.cluster.Ledger().Pool(pool)
	switch {
	case key == nil:
		return errWrongKey
	case !key.MayLease(pool):
		return failure(http.StatusForbidden, "scope", "the key %s does not have the scope %.80q", key.Name, fsm.ScopePool+pool)
	case !exists:
		return noSuchPool(pool)
	}
	return nil
}

// propose commits a command, and turns the ledger's refusal into an error.
func (a *API) propose(c *gin.Context, command fsm.Command) (fsm.LeaseStatus, error) {
	result, err := a.cluster.Propose(c.Request.Context(), command)
	if err != nil {
		return fsm.LeaseStatus{}, err
	}
	if result.Code != fsm.OK {
		return fsm.LeaseStatus{}, explainVerdict(result.Code, c.Param("pool"), result.Lease)
	}
	return result.Lease, nil
}

func sendStatus(c *gin.Context, status fsm.LeaseStatus) error {
	switch {
	case status.Is(fsm.Held):
		c.JSON(http.StatusOK, client.LeaseAnswer{State: client.StateHeld, TTL: int(status.Lease.TTL / time.Second)})
	case status.Is(fsm.Waiting):
		c.JSON(http.StatusAccepted, client.LeaseAnswer{State: client.StateWaiting, Position: status.Position})
	default:
		return gone(status)
	}
	return nil
}
