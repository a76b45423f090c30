package rest

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"time"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/session"
)

const (
	defaultSetTimeout = 2 * time.Hour
	rebuiltSetTimeout = 10 * time.Minute
	// codeNoEntitySet is 4D's.
	codeNoEntitySet = 1802
)

// entitySet is a fixed list of a dataclass's keys, which the ledger keeps for one session.
type entitySet struct {
	id    fsm.SetID
	class datastore.Class
	keys  datastore.KeyList
	// sorted is set if the client has asked for the order.
	sorted bool
}

// newSet returns a set of what a selection has at this moment. It is not stored yet.
func newSet(x *exchange.Exchange, s datastore.Selection) (entitySet, error) {
	keys, err := s.Keys(x.Request.Context())
	if err != nil {
		return entitySet{}, err
	}
	return entitySet{id: session.NewSetID(), class: s.Class, keys: datastore.PackKeys(keys), sorted: s.IsSorted()}, nil
}

// useSet returns one of the session's sets, and counts that as a use of it. The set of
// another session looks like one that does not exist.
func useSet(x *exchange.Exchange, writtenID string) (fsm.EntitySet, error) {
	id, ok := parseSetID(writtenID)
	if !ok {
		return fsm.EntitySet{}, noSet(writtenID)
	}
	stored, err := x.Session.UseSet(x.Request.Context(), id)
	if errors.Is(err, session.ErrNoSet) {
		return stored, noSet(writtenID)
	}
	return stored, err
}

// findSet is useSet for a set that must be of a dataclass.
func findSet(x *exchange.Exchange, class datastore.Class, writtenID string) (entitySet, error) {
	stored, err := useSet(x, writtenID)
	if err != nil {
		return entitySet{}, err
	}
	if stored.Class != class.Name() {
		return entitySet{}, noSet(writtenID)
	}
	return entitySet{id: stored.Ref.ID, class: class, keys: stored.Keys, sorted: stored.Sorted}, nil
}

func parseSetID(written string) (id fsm.SetID, ok bool) {
	raw, err := hex.DecodeString(written)
	if err != nil || len(raw) != len(id) {
		return id, false
	}
	return fsm.SetID(raw), true
}

// noSet has 4D's message, with its two spaces.
func noSet(id string) error {
	return &exchange.Failure{Status: http.StatusNotFound, Code: codeNoEntitySet, Message: fmt.Sprintf("EntitySet  %.40q cannot be found", id)}
}

func isNoSet(err error) bool {
	failure, ok := errors.AsType[*exchange.Failure](err)
	return ok && failure.Code == codeNoEntitySet
}

func (s entitySet) store(x *exchange.Exchange, timeout time.Duration) error {
	err := x.Session.AddSet(x.Request.Context(), session.NewSet{
		ID: s.id, Class: s.class.Name(), Count: int(s.keys.Len()), Sorted: s.sorted, Timeout: timeout, Keys: s.keys,
	})
	switch {
	case errors.Is(err, session.ErrSetTooLarge):
		return exchange.Malformed(fmt.Sprintf("The entity set of %s is over the limit of %d bytes of keys", s.class.Name(), fsm.MaxSetBytes))
	case errors.Is(err, session.ErrSetsBusy):
		return &exchange.Failure{Status: http.StatusTooManyRequests, Message: "Too many entity sets are being stored at once", RetryAfter: 1}
	}
	return err
}

func (s entitySet) uri() string {
	return "/rest/" + url.PathEscape(s.class.Name()) + "/$entityset/" + s.id.String()
}

// selection returns the members that still exist and that the session may see.
func (s entitySet) selection() (datastore.Selection, error) { return s.slice(0, math.MaxInt64) }

// slice is selection for some of the set's places.
func (s entitySet) slice(skip, top int64) (datastore.Selection, error) {
	keys, err := s.keys.Slice(skip, top)
	if err != nil {
		return datastore.Selection{}, err
	}
	return s.class.WithKeys(keys)
}

var errTimeoutWithoutSet = exchange.Malformed("$timeout is for a new entity set: add $method=entityset")

// setTimeout reads the $timeout of a new set.
func (o options) setTimeout() (time.Duration, error) {
	seconds, err := o.count(int64(defaultSetTimeout/time.Second), "$timeout")
	if err != nil || seconds == 0 {
		return 0, exchange.Malformed("$timeout must be a whole number of seconds, 1 or more")
	}
	return time.Duration(min(seconds, math.MaxInt32)) * time.Second, nil
}
