package admin

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

const defaultSessionsPerPage = 100

func (a api) sessions(c *gin.Context) (client.Sessions, error) {
	q := newQuery(c)
	limit := q.limit(defaultSessionsPerPage, client.MaxSessionsPerPage)
	recent := q.flag("recent")
	search := fsm.Search{User: q.text("user"), Text: q.text("search"), Licensed: q.flag("licensed"), Limit: limit}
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
	if recent {
		found := a.cluster.Ledger().Recent(search)
		return client.Sessions{Sessions: describeSessions(found, now)}, nil
	}
	search.Limit++ // One more than fits shows whether another page follows.
	found := a.cluster.Ledger().Sessions(search, after)
	next := ""
	if len(found) > limit {
		found = found[:limit]
		next = found[limit-1].ID.String()
	}
	return client.Sessions{Sessions: describeSessions(found, now), Next: next}, nil
}

// describeSessions needs the ledger's time to turn each deadline into a time of day.
func describeSessions(sessions []*fsm.Session, now fsm.Time) []client.Session {
	described := make([]client.Session, len(sessions))
	for i, s := range sessions {
		timeLeft := s.Deadline().Sub(now)
		described[i] = client.Session{
			ID:         s.ID.String(),
			State:      s.State.String(),
			UserName:   s.UserName,
			Owner:      s.Owner,
			Privileges: orEmpty(s.Privileges),
			Address:    s.Address,
			CreatedAt:  time.UnixMilli(s.CreatedWall).UTC(),
			ExpiresAt:  time.Now().Add(timeLeft).UTC().Truncate(time.Second),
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
