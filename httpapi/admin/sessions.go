package admin

import (
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

func (a api) sessions(c *gin.Context) (Sessions, error) {
	page := Sessions{Sessions: []Session{}}
	q := query{Context: c}
	limit, recent, licensed := q.number("limit", 100, client.MaxSessionsPerPage), q.flag("recent"), q.flag("licensed")
	var after fsm.SessionID
	if text := c.Query("after"); text != "" {
		var err error
		after, err = fsm.ParseSessionID(text)
		q.require(err == nil && !recent, "after is the next of an earlier page, and does not go with recent")
	}
	now, err := a.read(q)
	if err != nil {
		return page, err
	}
	search := fsm.Search{User: c.Query("user"), Text: c.Query("search"), Licensed: licensed, Limit: limit + 1}
	var found []*fsm.Session
	if recent {
		search.Limit = limit
		found = a.Cluster.Ledger().Recent(search)
	} else if found = a.Cluster.Ledger().Sessions(search, after); len(found) > limit {
		found, page.Next = found[:limit], found[limit-1].ID.String()
	}
	for _, s := range found {
		page.Sessions = append(page.Sessions, Session{
			ID: s.ID.String(), State: s.State.String(), UserName: s.UserName, Owner: s.Owner, Privileges: list(s.Privileges), Address: s.Address,
			CreatedAt: time.UnixMilli(s.CreatedWall).UTC(), ExpiresAt: time.Now().Add(s.Deadline().Sub(now)).UTC().Truncate(time.Second),
		})
	}
	return page, nil
}

// list makes an empty list [] rather than null.
func list(names []string) []string { return append([]string{}, names...) }

func (a api) revoke(c *gin.Context) (Done, error) {
	id, err := fsm.ParseSessionID(c.Param("id"))
	if err != nil {
		return Done{}, fail(http.StatusBadRequest, "%v", err)
	}
	return a.change(c, fsm.Command{End: &fsm.End{Session: id, Revoked: true}}, refusals{fsm.NotFound: "there is no session " + id.String()})
}
