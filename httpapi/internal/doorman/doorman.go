// Package doorman is 4D's web authentication: it judges a request in the
// project's mode, custom, Basic or Digest, with the directory and the hook.
package doorman

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
)

// Doorman judges requests.
type Doorman struct {
	*exchange.Desk
	settings project.Web
	silence  sync.Once
}

// New returns the Doorman of a project.
func New(desk *exchange.Desk) *Doorman {
	return &Doorman{Desk: desk, settings: desk.Project.Settings.Web}
}

// Visit is one request on its way through the web hooks.
type Visit struct {
	*exchange.Exchange
	// Response is shared by all the hooks that run for the request.
	Response hooks.Response
	// Enter has verified credentials log in, as a request for the application needs.
	Enter bool

	name, password string
	// user is the directory's entry for name, if it has one.
	user   *fsm.User
	digest *digestCheck
}

// ErrForbidden is custom mode's refusal.
var ErrForbidden = &exchange.Failure{Status: http.StatusForbidden, Message: "You may not open this page"}

// Custom reports whether the project is in custom mode.
func (d *Doorman) Custom() bool { return d.settings.Auth == project.Custom }

// Admit returns nil if the request may go on. A refusal is a *exchange.Failure,
// and the hook may have left its own in the visit's Response.
func (d *Doorman) Admit(v *Visit) error {
	if d.Custom() {
		return d.admitCustom(v)
	}
	v.Session.WithholdGuestCookie()
	if unfit := d.readCredentials(v); unfit != nil {
		return d.challenge(v, unfit)
	}
	err := v.Attempt(d.settings.Auth, func() (bool, error) {
		_, err := v.Session.RunLogin(v.Request.Context(), v.proof(), func() error { return d.verify(v) })
		return err == nil, err
	})
	if d.refuses(v, err) {
		return d.challenge(v, err)
	}
	return err
}

func (d *Doorman) admitCustom(v *Visit) error {
	ctx := v.Request.Context()
	if err := d.findBasicUser(v); err != nil || !d.Hooks.Has(hooks.OnWebAuthentication) {
		return err
	}
	check := func(hookContext context.Context) error {
		return v.Session.RunCheck(ctx, v.Credentials(), func() error {
			_, err := d.ask(hookContext, v)
			return err
		})
	}
	var err error
	// A visitor who is merely turned away has guessed nothing. Passwords that the hook checks count in any case.
	if v.GetHeader("Authorization") != "" && !v.Session.Authenticated() {
		err = v.Attempt(metrics.Custom, func() (bool, error) { return true, check(v.UntilJudged()) })
	} else {
		err = v.Watch(func() error { return check(ctx) })
	}
	if d.refuses(v, err) {
		return ErrForbidden
	}
	return err
}

// refuses sorts a no, which a hook that failed is too, from the errors that have a status of their own.
func (d *Doorman) refuses(v *Visit, err error) bool {
	if err == nil || errors.Is(err, session.ErrRefused) {
		return err != nil
	}
	v.Response = hooks.Response{} // a hook that did not finish has no answer
	if errors.Is(err, exchange.ErrStale) {
		return true
	}
	status := v.Explain(err).Status
	return status == http.StatusInternalServerError || (status == http.StatusUnauthorized && !d.Custom())
}

// verify runs within a login, so that a refusal undoes whatever the hook did.
func (d *Doorman) verify(v *Visit) (err error) {
	ctx := password.Remembering(v.UntilJudged())
	if v.user, err = d.findUser(ctx, v.name); err != nil {
		return err
	}
	if d.settings.UseDirectory && v.user != nil {
		v.name = v.user.Name // however the client has spelt it
	}
	if err := v.Session.ClaimEachTime(v.name); err != nil {
		return err
	}
	verdict, judge := hooks.Accepted, v.user
	if d.settings.UseDirectory && v.user != nil {
		err = d.askDirectory(ctx, v)
	} else {
		verdict, err = d.askHook(ctx, v)
		judge = nil
	}
	if v.digest != nil {
		err = v.digest.conclude(ctx, err)
	}
	// Only a definite yes vouches for the name.
	if err != nil || verdict != hooks.Accepted {
		return err
	}
	if err := v.Session.Rejoin(ctx); err != nil || !v.Enter {
		return err
	}
	return v.Session.Enter(ctx, judge)
}

func (d *Doorman) askDirectory(ctx context.Context, v *Visit) (err error) {
	var ok bool
	if v.digest != nil {
		ok = v.digest.Matches(v.Request.Method, v.user.Password.Digests)
	} else {
		ok, err = v.Session.CheckPassword(ctx, v.user, v.password, false)
	}
	if !ok {
		return cmp.Or(err, session.ErrRefused)
	}
	v.Session.Verified(v.user)
	return nil
}

func (d *Doorman) askHook(ctx context.Context, v *Visit) (verdict hooks.Verdict, err error) {
	if err = session.ErrRefused; d.Hooks.Has(hooks.OnWebAuthentication) {
		verdict, err = d.ask(ctx, v)
	}
	// An unknown name must take as long as a known one with a wrong password.
	if errors.Is(err, session.ErrRefused) && d.settings.UseDirectory && v.digest == nil {
		if _, busy := v.Session.CheckPassword(ctx, nil, v.password, false); busy != nil {
			return verdict, busy
		}
	}
	return verdict, err
}

func (d *Doorman) ask(ctx context.Context, v *Visit) (hooks.Verdict, error) {
	verdict, err := d.Hooks.WebAuthentication(ctx, v.Call(hooks.OnWebAuthentication), v.Arguments())
	switch verdict {
	case hooks.Refused:
		err = cmp.Or(err, session.ErrRefused)
	case hooks.Silent:
		d.silence.Do(func() {
			d.Logger.Warn("onWebAuthentication returned nothing, which accepts the request as it does in 4D")
		})
	}
	return verdict, err
}
