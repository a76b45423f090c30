package restauth

import (
	"context"
	"fmt"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
)

// ChecksHeaders reports whether default mode asks anybody before it opens a session.
func (a *Authenticator) ChecksHeaders() bool {
	return a.Hooks.Has(hooks.OnRESTAuthentication) || a.Group != ""
}

// CheckAnyRequest is CheckHeaders for a request that was not made to log in. If that
// has no credentials, its refusal is not held against the address.
func (a *Authenticator) CheckAnyRequest(x *exchange.Exchange) error {
	if credentialsInHeaders(x) != (identity.Credentials{}) || x.GetHeader("Authorization") != "" {
		return a.CheckHeaders(x, login.Header)
	}
	if !a.Hooks.Has(hooks.OnRESTAuthentication) {
		return identity.ErrRefused
	}
	return a.CheckHeaders(x, login.HeaderAbsent)
}

// CheckHeaders logs the caller in if onRESTAuthentication, or else rest.group, accepts the request's headers.
func (a *Authenticator) CheckHeaders(x *exchange.Exchange, method login.Method) error {
	ctx := x.Request.Context()
	given := credentialsInHeaders(x)
	attempt, err := a.Logins.Begin(ctx, x.Caller, login.Request{Method: method, Credentials: headerEvidence(x, given)})
	if err != nil {
		return err
	}
	defer attempt.Close()

	if err := attempt.Claim(given.Name); err != nil {
		return attempt.Finish(err)
	}
	if a.Hooks.Has(hooks.OnRESTAuthentication) {
		err = a.askHook(x, attempt, given)
	} else {
		err = a.askGroup(ctx, x, attempt, given)
	}
	return attempt.Finish(err)
}

func (a *Authenticator) askHook(x *exchange.Exchange, attempt *login.Attempt, given identity.Credentials) error {
	ctx := attempt.UntilJudged()
	name, err := a.respell(ctx, given.Name)
	if err != nil {
		return err
	}
	accepted, err := a.Hooks.RESTAuthentication(ctx, x.HookCall(attempt), name, given.Secret, given.IsDigest, x.Client.Address.String())
	if err != nil {
		return err
	}
	if !accepted {
		return identity.ErrRefused
	}
	return attempt.Accept(x.Request.Context())
}

func (a *Authenticator) askGroup(ctx context.Context, x *exchange.Exchange, attempt *login.Attempt, given identity.Credentials) error {
	who, err := a.Identities.Verify(ctx, given)
	if err != nil {
		return err
	}
	if !who.InGroup(a.Group) {
		return identity.RefusedUser{Name: who.Name}
	}
	return a.Gate.Admit(ctx, x, attempt, who, login.LogInAccepted)
}

func credentialsInHeaders(x *exchange.Exchange) identity.Credentials {
	name := httpauth.Text(x.GetHeader("username-4D"))
	if digest := x.GetHeader("hashed-password-4D"); digest != "" {
		return identity.Credentials{Name: name, Secret: httpauth.Text(digest), IsDigest: true}
	}
	return identity.Credentials{Name: name, Secret: httpauth.Text(x.GetHeader("password-4D"))}
}

// headerEvidence is equal for a client's parallel requests, whatever each of them asks for.
func headerEvidence(x *exchange.Exchange, given identity.Credentials) []byte {
	evidence := fmt.Appendf(nil, "%q %q %q", given.Name, given.Secret, x.GetHeader("Authorization"))
	if given == (identity.Credentials{}) { // The hook may go by the address.
		evidence = append(evidence, x.Client.Address.String()...)
	}
	return evidence
}
