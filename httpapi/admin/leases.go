package admin

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

const defaultLeasesPerPage = 100

func (a api) leases(c *gin.Context) (client.LeasePage, error) {
	q := newQuery(c)
	pool := q.text("pool")
	limit := q.limit(defaultLeasesPerPage, client.MaxLeasesPerPage)
	var after fsm.LeaseRef
	if text := q.text("after"); text != "" {
		after.Pool, after.ID, _ = strings.Cut(text, "/")
		if !fsm.IsPoolName(after.Pool) || after.ID == "" {
			q.reject("after is the next of an earlier page")
		}
	}
	if q.err != nil {
		return client.LeasePage{}, q.err
	}
	now, err := a.cluster.Read(c.Request.Context())
	if err != nil {
		return client.LeasePage{}, err
	}
	if _, exists := a.cluster.Ledger().Pool(pool); pool != "" && !exists {
		return client.LeasePage{}, fail(http.StatusNotFound, "%s", noPool(pool))
	}
	found := a.cluster.Ledger().Leases(pool, after, limit+1) // One more than fits shows whether another page follows.
	next := ""
	if len(found) > limit {
		found = found[:limit]
		last := found[limit-1].Lease.Ref
		next = last.Pool + "/" + last.ID
	}
	return client.LeasePage{Leases: describeLeases(found, now), Next: next}, nil
}

// describeLeases needs the ledger's time to turn each of a lease's times into a time of day.
func describeLeases(leases []fsm.LeaseStatus, now fsm.Time) []client.LeaseInfo {
	wall := time.Now().UTC()
	timeOfDay := func(t fsm.Time) time.Time { return wall.Add(t.Sub(now)).Truncate(time.Second) }
	described := make([]client.LeaseInfo, len(leases))
	for i, status := range leases {
		lease := status.Lease
		described[i] = client.LeaseInfo{
			Pool:      lease.Ref.Pool,
			ID:        lease.Ref.ID,
			Holder:    lease.Holder.String(),
			Owner:     lease.Owner,
			Count:     lease.Count,
			State:     lease.State.String(),
			Position:  status.Position,
			Note:      lease.Note,
			Since:     timeOfDay(lease.Since),
			RenewedAt: timeOfDay(lease.Renewed),
			ExpiresAt: timeOfDay(lease.Deadline),
		}
	}
	return described
}

func (a api) revokeLease(c *gin.Context) (client.Done, error) {
	ref := fsm.LeaseRef{Pool: c.Param("name"), ID: c.Param("id")}
	q := newQuery(c)
	force := q.flag("force")
	if q.err != nil {
		return client.Done{}, q.err
	}
	if err := checkName("pool", ref.Pool); err != nil {
		return client.Done{}, err
	}
	missing := fmt.Sprintf("there is no lease %.140q in the pool %q", ref.ID, ref.Pool)
	return a.change(c, fsm.Command{RevokeLease: &fsm.RevokeLease{Ref: ref, Force: force}}, refusals{fsm.NotFound: missing})
}
