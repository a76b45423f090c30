package rest

import (
	"strconv"
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/login"
)

// access is who may use a route.
type access int

const (
	anybody access = iota
	// descriptive routes are free under force login, and need a license in default mode.
	descriptive
	licensed
	// loggingIn is licensed, on the route that is there to log in.
	loggingIn
)

// admit returns nil if the session may use a route. Default mode takes a license for
// the caller, and force login leaves that to authentify.
func (a *API) admit(x *exchange.Exchange, route access) error {
	switch {
	case route == anybody:
		return nil
	case !a.site.Project.Roles.ForceLogin():
		return a.admitInDefaultMode(x, route)
	case route == descriptive, x.Session.Authenticated():
		return nil
	}
	return exchange.ErrLoginFailed
}

func (a *API) admitInDefaultMode(x *exchange.Exchange, route access) error {
	s, ctx := x.Session, x.Request.Context()
	length, err := sessionLength(x.GetHeader("session-4D-length"))
	if err != nil {
		return err
	}
	if length > 0 {
		s.WantIdleTimeout(length)
	}
	switch {
	case s.Accepted():
	case !a.auth.ChecksHeaders():
		err = s.TakeLicense(ctx)
	case route == loggingIn:
		err = a.auth.CheckHeaders(x, login.Header)
	default:
		err = a.auth.CheckAnyRequest(x)
	}
	if err == nil && length > 0 && route == loggingIn {
		err = s.SetIdleTimeout(ctx, length)
	}
	return err
}

func sessionLength(header string) (time.Duration, error) {
	if header == "" {
		return 0, nil
	}
	minutes, err := strconv.ParseFloat(header, 64)
	if err != nil || !(minutes >= 0) {
		return 0, exchange.Malformed("session-4D-length must be a number of minutes")
	}
	const century = 100 * 365 * 24 * 60 // The session has a lower ceiling of its own.
	return time.Duration(min(minutes, century) * float64(time.Minute)), nil
}
