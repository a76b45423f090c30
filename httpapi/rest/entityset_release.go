package rest

import (
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

// ReleaseSets releases the entity sets whose IDs the body lists.
func (a *API) ReleaseSets(c *gin.Context) { a.serve(c, licensed, releaseListed) }

// releaseListed releases those that exist even if it answers 404 for another, since
// a client cannot know which of its sets have ended by themselves.
func releaseListed(x *exchange.Exchange) (any, error) {
	var listed []string
	if err := exchange.DecodeJSON("The list of entity set IDs", x.Body(), &listed); err != nil {
		return nil, err
	}
	held := map[fsm.SetID]bool{}
	for _, set := range x.Session.Sets() {
		held[set.ID] = true
	}
	var known []fsm.SetID
	var unknown []string
	for _, written := range listed {
		id, ok := parseSetID(written)
		switch {
		case !ok || !held[id]:
			unknown = append(unknown, written)
		case !slices.Contains(known, id):
			known = append(known, id)
		}
	}
	if len(known) > 0 {
		if err := x.Session.ReleaseSets(x.Request.Context(), known); err != nil {
			return nil, err
		}
	}
	if len(unknown) > 0 {
		return nil, noSet(unknown[0])
	}
	return struct {
		OK bool `json:"ok"`
	}{true}, nil
}

// releaseSet answers $method=release.
func (r *dataRequest) releaseSet() error {
	set, err := findSet(r.Exchange, r.class, r.address.set)
	if err != nil {
		return err
	}
	return r.sendOK(r.Session.ReleaseSets(r.Request.Context(), []fsm.SetID{set.id}))
}
