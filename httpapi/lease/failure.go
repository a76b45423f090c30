package lease

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/intake"
)

// statusHungUp keeps a client that has closed its connection apart from the server's errors in the metrics.
const statusHungUp = 499

var (
	errWrongKey = failure(http.StatusUnauthorized, "key", "the API key is missing or wrong: seatgate keys create makes one")
	errNoRoute  = failure(http.StatusNotFound, "route",
		"there is no such route: under %sPOOL there are GET, PUT and DELETE /leases/ID, and POST /leases/ID/renew", Prefix)
)

func failure(status int, reason, format string, args ...any) client.Error {
	return client.Error{Status: status, Reason: reason, Message: fmt.Sprintf(format, args...)}
}

func invalid(format string, args ...any) error {
	return failure(http.StatusBadRequest, "invalid", format, args...)
}

func noSuchPool(name string) error {
	return failure(http.StatusNotFound, "pool", "there is no pool %s: seatgate pools set %s LIMIT creates it", name, name)
}

func gone(status fsm.LeaseStatus) error {
	if status.Is(fsm.Waiting) {
		return failure(http.StatusGone, "waiting", "the lease is not held yet: repeat the PUT to keep its place in line")
	}
	return failure(http.StatusGone, status.End.String(), "the lease has ended (%s): a new one needs a new id", status.End)
}

// explainVerdict words a code other than OK.
func explainVerdict(code fsm.Code, pool string, status fsm.LeaseStatus) error {
	denial := func(format string) error { return failure(http.StatusPaymentRequired, code.PoolRule(), format, pool) }
	switch code {
	case fsm.Full:
		return denial("pool %s has too few licenses free, or others are waiting for them")
	case fsm.UserFull:
		return denial("this key holds as much of pool %s as one owner may")
	case fsm.TooLarge:
		return denial("pool %s can never grant this count: it is above the limit, or above the limit for each user")
	case fsm.LineFull:
		return denial("the line of pool %s is full")
	case fsm.Gone:
		return gone(status)
	case fsm.Conflict:
		return failure(http.StatusConflict, "owner", "another key has a lease with this id")
	case fsm.NotFound:
		return noSuchPool(pool)
	case fsm.Forbidden: // The key has just been removed, since scopes never change.
		return errWrongKey
	case fsm.Invalid: // All else has been checked before.
		return invalid("the lease with this id has another count, and a count cannot change")
	}
	return fmt.Errorf("the ledger answered with code %d", code)
}

func refuse(c *gin.Context, err error) {
	refusal := explain(err)
	switch {
	case c.Request.Context().Err() != nil && !intake.IsTimeout(err):
		refusal = failure(statusHungUp, "closed", "the client closed its connection before the reply")
	case refusal.Status == http.StatusUnauthorized:
		c.Header("WWW-Authenticate", "Bearer")
	case refusal.Status == http.StatusServiceUnavailable:
		c.Header("Retry-After", "1")
	}
	c.JSON(refusal.Status, refusal)
}

func explain(err error) client.Error {
	if refusal, ok := errors.AsType[client.Error](err); ok {
		return refusal
	}
	if overLimit, ok := errors.AsType[*intake.Error](err); ok {
		return failure(overLimit.Status, "invalid", "%s", overLimit.Message)
	}
	if errors.Is(err, cluster.ErrUnavailable) {
		return failure(http.StatusServiceUnavailable, "quorum", "the cluster has no quorum: try again, on any node")
	}
	return failure(http.StatusInternalServerError, "internal", "%v", err)
}
