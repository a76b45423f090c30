package admin

import (
	"fmt"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

func (a api) pools(c *gin.Context) (client.Pools, error) {
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return client.Pools{}, err
	}
	answer := client.Pools{Pools: []client.Pool{}}
	for _, p := range a.cluster.Ledger().Pools() {
		answer.Pools = append(answer.Pools, describePool(p))
	}
	return answer, nil
}

func describePool(p fsm.PoolSummary) client.Pool {
	return client.Pool{Name: p.Name, Limit: p.Limit, PerUser: p.PerUser, Used: p.Used, Waiting: p.Waiting, Peak: p.Peak}
}

func (a api) setPool(c *gin.Context) (client.Pool, error) {
	name := c.Param("name")
	change, err := readBody[client.PoolChange](c, a.project.Settings.Limits.Body)
	if err != nil {
		return client.Pool{}, err
	}
	if err := checkName("pool", name); err != nil {
		return client.Pool{}, err
	}
	if !isPoolLimit(change.Limit) || !isPoolLimit(change.PerUser) {
		return client.Pool{}, fail(http.StatusBadRequest, "limit and perUser must be from 0 to %d", fsm.MaxPoolLimit)
	}
	_, err = a.change(c, fsm.Command{SetPool: &fsm.SetPool{Name: name, Limit: change.Limit, PerUser: change.PerUser}}, refusals{
		fsm.NotFound: noPool(name) + ", and a new one needs a limit",
		fsm.Full:     fmt.Sprintf("there are %d pools, which is the most there can be", fsm.MaxPools),
	})
	if err != nil {
		return client.Pool{}, err
	}
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return client.Pool{}, err
	}
	pool, exists := a.cluster.Ledger().Pool(name)
	if !exists {
		return client.Pool{}, fail(http.StatusConflict, "the pool %q was set, and has been removed since", name)
	}
	return describePool(pool), nil
}

func isPoolLimit(n *int) bool { return n == nil || (*n >= 0 && *n <= fsm.MaxPoolLimit) }

func (a api) removePool(c *gin.Context) (client.Done, error) {
	name := c.Param("name")
	q := newQuery(c)
	force := q.flag("force")
	if q.err != nil {
		return client.Done{}, q.err
	}
	if err := checkName("pool", name); err != nil {
		return client.Done{}, err
	}
	return a.change(c, fsm.Command{RemovePool: &fsm.RemovePool{Name: name, Force: force}}, refusals{
		fsm.NotFound: noPool(name),
		fsm.Occupied: fmt.Sprintf("the pool %q has leases or waiters, which its removal would end: add ?force=true, or --force", name),
	})
}

// checkName checks the name of a pool or of a key.
func checkName(kind, name string) error {
	if !fsm.IsPoolName(name) {
		return fail(http.StatusBadRequest, "%.80q is not a %s's name, which is 1 to 64 of a-z 0-9 . _ -", name, kind)
	}
	return nil
}

func noPool(name string) string { return fmt.Sprintf("there is no pool %.80q", name) }
