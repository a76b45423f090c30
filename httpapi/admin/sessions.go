package admin

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

const defaultSessionsPerPage = 100

var sessionColumns = map[string]fsm.SortKey{
	"expiresAt": fsm.ByDeadline, "activeAt": fsm.ByStamp, "createdAt": fsm.ByCreation, "user": fsm.ByUser, "address": fsm.ByAddress,
}

func (a api) sessions(c *gin.Context) (client.Sessions, error) {
	q := newQuery(c)
	limit := q.limit(defaultSessionsPerPage, client.MaxSessionsPerPage)
	recent := q.flag("recent")
	search := fsm.Search{User: q.text("user"), Text: q.text("search"), Licensed: q.flag("licensed"), Limit: limit}
	sorted := readOrder(q, sessionColumns)
	var after fsm.SessionID
	if text := q.text("after"); text != "" {
		id, err := fsm.ParseSessionID(text)
		if err != nil || recent {
			q.reject("after is the next of an earlier page, and does not go with recent")
		}
		after = id
	}
	if q.err != nil {
		return client.Sessions{}, q.err
	}
	now, err := a.cluster.Read(c.Request.Context())
	if err != nil {
		return client.Sessions{}, err
	}
	timeOfDay := clockAt(now)
	if sorted != nil {
		found, matched := a.cluster.Ledger().Sorted(search, fsm.Order{By: sorted.by, Descending: sorted.descending, Offset: sorted.offset})
		return client.Sessions{Sessions: describeSessions(found, timeOfDay), Matched: matched}, nil
	}
	if recent {
		found := a.cluster.Ledger().Recent(search)
		return client.Sessions{Sessions: describeSessions(found, timeOfDay)}, nil
	}
	search.Limit++ // One more than fits shows whether another page follows.
	found := a.cluster.Ledger().Sessions(search, after)
	next := ""
	if len(found) > limit {
		found = found[:limit]
		next = found[limit-1].ID.String()
	}
	return client.Sessions{Sessions: describeSessions(found, timeOfDay), Next: next}, nil
}

func describeSessions(sessions []*fsm.Session, timeOfDay clock) []client.Session {
	described := make([]client.Session, len(sessions))
	for i, s := range sessions {
		described[i] = client.Session{
			ID:         s.ID.String(),
			State:      s.State.String(),
			UserName:   s.UserName,
			Owner:      s.Owner,
			Privileges: orEmpty(s.Privileges),
			Address:    s.Address,
			CreatedAt:  time.UnixMilli(s.CreatedWall).UTC(),
			ExpiresAt:  timeOfDay(s.Deadline()),
			ActiveAt:   timeOfDay(s.Stamp),
		}
	}
	return described
}

func (a api) revoke(c *gin.Context) (client.Done, error) {
	id, err := fsm.ParseSessionID(c.Param("id"))
	if err != nil {
		return client.Done{}, fail(http.StatusBadRequest, "%v", err)
	}
	return a.change(c, fsm.Command{End: &fsm.End{Session: id, Revoked: true}}, refusals{fsm.NotFound: "there is no session " + id.String()})
}
