// Package webauth is 4D's web authentication. It judges a request in the project's
// mode: custom (custom.go), or Basic or Digest (password.go).
package webauth

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"

	"github.com/seatgate/seatgate/httpapi/internal/admission"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/identity/directory"
	"github.com/seatgate/seatgate/internal/identity/ldap"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
)

// Authenticator judges requests.
type Authenticator struct {
	Settings   project.Web
	Logins     *login.Service
	Sessions   *session.Manager
	Hooks      *hooks.Engine
	Identities identity.Chain
	Gate       admission.Gate
	Directory  *directory.Directory
	// LDAP is nil if the project has none.
	LDAP   *ldap.Provider
	Logger *slog.Logger

	warnOfSilence sync.Once
	warnOfOutage  sync.Once
}

// Purpose is what a request is judged for.
// The zero value admits to an action or a page.
type Purpose struct {
	// LogIn has right credentials take a license, as an application needs. Otherwise
	// they only find the session that they have opened before.
	LogIn bool
	// Cookieless is set under forward-auth, where the proxy drops the reply's cookie.
	Cookieless bool
}

// IsCustom reports whether the project is in custom mode.
func (a *Authenticator) IsCustom() bool { return a.Settings.Auth == project.Custom }

// HasHook reports whether the project has onWebAuthentication.
func (a *Authenticator) HasHook() bool { return a.Hooks.Has(hooks.OnWebAuthentication) }

// Admit returns nil if the request may go on. A refusal is a *exchange.Failure,
// and the hook may have left its own in the visit's Response.
func (a *Authenticator) Admit(v *Visit, purpose Purpose) error {
	if a.IsCustom() {
		return a.admitInCustomMode(v, purpose)
	}
	return a.admitWithPassword(v, purpose)
}

// ResumeCookieless finds the session of a Basic or Digest client behind forward-auth, which
// has one but no cookie. It leaves any other request as it is.
func (a *Authenticator) ResumeCookieless(x *exchange.Exchange) error {
	if a.IsCustom() || x.Session.Authenticated() || x.GetHeader("Authorization") == "" {
		return nil
	}
	return a.Admit(&Visit{Exchange: x}, Purpose{Cookieless: true})
}

// askHook returns identity.ErrRefused for a no. The hook's setPrivileges is attempt.Grant.
func (a *Authenticator) askHook(ctx context.Context, v *Visit, attempt *login.Attempt) (hooks.Verdict, error) {
	verdict, err := a.Hooks.WebAuthentication(ctx, v.HookCall(attempt), v.Arguments())
	switch {
	case err != nil:
		return hooks.Refused, err
	case verdict == hooks.Refused:
		return hooks.Refused, identity.ErrRefused
	case verdict == hooks.Silent:
		a.warnOfSilence.Do(func() {
			a.Logger.Warn("onWebAuthentication returned nothing, which accepts the request as it does in 4D")
		})
	}
	return verdict, nil
}

// refusalOr returns identity.ErrRefused for an error that counts as a no, which a hook
// that has failed does. Any other error has a status of its own, and is returned as it is.
func (a *Authenticator) refusalOr(v *Visit, err error) error {
	if err == nil || errors.Is(err, identity.ErrRefused) {
		return err
	}
	v.Response = hooks.Response{} // A hook that did not finish has no answer.
	if errors.Is(err, login.ErrStale) {
		return err
	}
	status := v.Exchange.Explain(err).Status
	if status == http.StatusInternalServerError || (status == http.StatusUnauthorized && !a.IsCustom()) {
		return identity.ErrRefused
	}
	return err
}
