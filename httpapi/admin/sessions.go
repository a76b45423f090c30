package admin

import (
	"net/http"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
)

const maxPage = 1000

// Sessions is one page. Next, if set, is the "after" of the following one.
type Sessions struct {
	Sessions []Session `json:"sessions"`
	Next     string    `json:"next"`
}

// Session shows neither tokens nor storage.
type Session struct {
	ID         string    `json:"id"`
	State      string    `json:"state"`
	UserName   string    `json:"userName"`
	Owner      string    `json:"owner"`
	Privileges []string  `json:"privileges"`
	Address    string    `json:"address"`
	CreatedAt  time.Time `json:"createdAt"`
	ExpiresAt  time.Time `json:"expiresAt"`
}

func (a api) sessions(c *gin.Context) (Sessions, error) {
	page := Sessions{Sessions: []Session{}}
	limit, err := strconv.Atoi(c.DefaultQuery("limit", "100"))
	if err != nil || limit < 1 || limit > maxPage {
		return page, fail(http.StatusBadRequest, "limit must be from 1 to %d", maxPage)
	}
	var after fsm.SessionID
	if text := c.Query("after"); text != "" {
		if after, err = fsm.ParseSessionID(text); err != nil {
			return page, fail(http.StatusBadRequest, "after: %v", err)
		}
	}
	now, err := a.Cluster.Read(c.Request.Context())
	if err != nil {
		return page, err
	}
	user := c.Query("user")
	found := a.Cluster.Ledger().Sessions(after, limit+1, func(s *fsm.Session) bool { return user == "" || s.Owner == user || s.UserName == user })
	if len(found) > limit {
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
	return a.change(c, fsm.Command{End: &fsm.End{Session: id, Revoked: true}}, "there is no session "+id.String())
}
