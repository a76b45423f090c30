package rest

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

const directoryLogin = "/$directory/login"

// admit is default mode: it gives the caller a licensed session, once the hook or the group has accepted it.
func (a *API) admit(x *exchange.Exchange) error {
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
	case a.Hooks.Has(hooks.OnRESTAuthentication) || a.Project.Settings.REST.Group != "":
		err = a.check(x)
	default:
		err = s.TakeLicense(ctx)
	}
	if err == nil && length > 0 && isLogin(x) {
		err = s.SetIdleTimeout(ctx, length)
	}
	return err
}

func isLogin(x *exchange.Exchange) bool {
	return strings.HasPrefix(x.FullPath(), "/rest"+directoryLogin)
}

func sessionLength(header string) (time.Duration, error) {
	if header == "" {
		return 0, nil
	}
	minutes, err := strconv.ParseFloat(header, 64)
	if err != nil || !(minutes >= 0) {
		return 0, exchange.Malformed("session-4D-length must be a number of minutes")
	}
	const years = 100 * 365 * 24 * 60 // the session has its own ceiling
	return time.Duration(min(minutes, years) * float64(time.Minute)), nil
}

func headerCredentials(x *exchange.Exchange) session.Credentials {
	given := session.Credentials{Name: httpauth.Text(x.GetHeader("username-4D")), Secret: httpauth.Text(x.GetHeader("password-4D"))}
	if digest := x.GetHeader("hashed-password-4D"); digest != "" {
		given.Secret, given.IsDigest = httpauth.Text(digest), true
	}
	return given
}

func (a *API) check(x *exchange.Exchange) error {
	given, s, ctx := headerCredentials(x), x.Session, x.Request.Context()
	proof := fmt.Appendf(nil, "%q %q %q", given.Name, given.Secret, x.GetHeader("Authorization"))
	if given == (session.Credentials{}) { // the hook may go by the address, or find some in the request
		proof = append(proof, x.Client.Address.String()...)
		x.NoGuess = !isLogin(x) && x.GetHeader("Authorization") == ""
		defer func() { x.NoGuess = false }()
	}
	if x.NoGuess && !a.Hooks.Has(hooks.OnRESTAuthentication) {
		return session.ErrRefused
	}
	return x.Attempt(metrics.REST, func() (bool, error) {
		return s.RunLogin(ctx, proof, func() error {
			if err := s.Claim(given.Name); err != nil {
				return err
			}
			if !a.Hooks.Has(hooks.OnRESTAuthentication) {
				return s.LoginFromDirectory(ctx, given, a.Project.Settings.REST.Group, true)
			}
			name, err := a.respell(x.UntilJudged(), given.Name)
			if err != nil {
				return err
			}
			accepted, err := a.Hooks.RESTAuthentication(x.UntilJudged(), x.Call(hooks.OnRESTAuthentication), name, given.Secret, given.IsDigest, x.Client.Address.String())
			if !accepted {
				return cmp.Or(err, session.ErrRefused)
			}
			return s.Accept(ctx)
		})
	})
}
