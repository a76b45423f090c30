package gateway

import (
	"errors"
	"net/http"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/session"
)

var errNoPool = &exchange.Failure{Status: http.StatusServiceUnavailable, Message: "This application's pool of licenses has not been set up", RetryAfter: 10}

// inLine refuses a navigation for now: the person has a place in line.
type inLine struct{ place fsm.LeaseStatus }

func (inLine) Error() string { return session.ErrNoLease.Error() }
func (inLine) Unwrap() error { return session.ErrNoLease }

// requireLease returns the lease that an admitted request runs under, which is nil for an application without a pool.
func (g *Gateway) requireLease(x *exchange.Exchange, app *application, needs demand) (*fsm.Lease, error) {
	if app.settings.Pool == "" {
		return nil, nil
	}
	ctx := x.Request.Context()
	terms := session.LeaseTerms{Pool: app.settings.Pool, IdleTimeout: app.settings.IdleTimeout}
	var status fsm.LeaseStatus
	var err error
	switch {
	case needs.background:
		status, err = x.Session.Lease(ctx, terms.Pool)
	case canWait(x):
		status, err = x.Session.TakeLeaseOrPlace(ctx, terms)
	default:
		status, err = x.Session.TakeLease(ctx, terms)
	}
	switch {
	case err != nil:
		return nil, g.explainLeaseError(app, err)
	case status.Is(fsm.Held):
		return status.Lease, nil
	case needs.background:
		return nil, session.ErrNoLease
	}
	return nil, inLine{status}
}

// canWait is true of a request that a person is watching, and that can be repeated when their turn comes.
func canWait(x *exchange.Exchange) bool {
	return x.Request.Method == http.MethodGet && x.IsNavigation() && x.GetHeader("Sec-Purpose") == ""
}

func (g *Gateway) explainLeaseError(app *application, err error) error {
	if !errors.Is(err, session.ErrNoPool) {
		return err
	}
	app.complaints.Do(func() {
		g.log.Error("an application lets nobody in, because its pool does not exist", "remedy", "seatgate pools set "+app.settings.Pool+" LIMIT")
	})
	return errNoPool
}
