package admin

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

const defaultLeasesPerPage = 100

var leaseColumns = map[string]func(a, b fsm.LeaseStatus) int{
	"position":  func(a, b fsm.LeaseStatus) int { return cmp.Compare(a.Position, b.Position) },
	"owner":     func(a, b fsm.LeaseStatus) int { return compareFold(a.Lease.Owner, b.Lease.Owner) },
	"count":     func(a, b fsm.LeaseStatus) int { return cmp.Compare(a.Lease.Count, b.Lease.Count) },
	"since":     func(a, b fsm.LeaseStatus) int { return cmp.Compare(a.Lease.Since, b.Lease.Since) },
	"renewedAt": func(a, b fsm.LeaseStatus) int { return cmp.Compare(a.Lease.Renewed, b.Lease.Renewed) },
	"expiresAt": func(a, b fsm.LeaseStatus) int { return cmp.Compare(a.Lease.Deadline, b.Lease.Deadline) },
}

func (a api) leases(c *gin.Context) (client.LeasePage, error) {
	q := newQuery(c)
	pool := q.text("pool")
	limit := q.limit(defaultLeasesPerPage, client.MaxLeasesPerPage)
	sorted := readOrder(q, leaseColumns)
	matches := readLeaseFilter(q)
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
	timeOfDay := clockAt(now)
	if sorted != nil {
		all := a.findLeases(pool, fsm.LeaseRef{}, math.MaxInt, matches)
		return client.LeasePage{Leases: describeLeases(sortedPage(all, sorted, limit), timeOfDay), Matched: len(all)}, nil
	}
	found := a.findLeases(pool, after, limit+1, matches) // One more than fits shows whether another page follows.
	next := ""
	if len(found) > limit {
		found = found[:limit]
		last := found[limit-1].Lease.Ref
		next = last.Pool + "/" + last.ID
	}
	return client.LeasePage{Leases: describeLeases(found, timeOfDay), Next: next}, nil
}

func readLeaseFilter(q *query) func(*fsm.Lease) bool {
	search := q.text("search")
	eitherState := q.text("waiting") == ""
	waiting := q.flag("waiting")
	return func(lease *fsm.Lease) bool {
		inState := eitherState || waiting == (lease.State == fsm.Waiting)
		return inState && mentions(search, lease.Owner, lease.Ref.ID, lease.Note)
	}
}

// findLeases reads a page at a time, since the ledger applies no entry while it is being read.
func (a api) findLeases(pool string, after fsm.LeaseRef, limit int, matches func(*fsm.Lease) bool) (found []fsm.LeaseStatus) {
	for len(found) < limit {
		page := a.cluster.Ledger().Leases(pool, after, client.MaxLeasesPerPage)
		if len(page) == 0 {
			break
		}
		after = page[len(page)-1].Lease.Ref
		page = slices.DeleteFunc(page, func(status fsm.LeaseStatus) bool { return !matches(status.Lease) })
		found = append(found, page...)
	}
	return found[:min(limit, len(found))]
}

func describeLeases(leases []fsm.LeaseStatus, timeOfDay clock) []client.LeaseInfo {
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
