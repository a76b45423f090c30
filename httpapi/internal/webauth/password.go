package webauth

import (
	"context"
	"errors"
	"fmt"

	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
)

// admitWithPassword is Basic and Digest mode. With web.use_directory, a name that a
// provider knows is judged by that provider alone. Any other name goes to the hook.
func (a *Authenticator) admitWithPassword(v *Visit, purpose Purpose) error {
	x := v.Exchange
	x.WithholdGuestCookie()
	if err := a.readCredentials(v); err != nil {
		return a.challenge(v, err)
	}
	request := login.Request{
		Method:      login.Basic,
		Credentials: fmt.Appendf(nil, "web %q %q", v.given.Name, v.given.Secret),
		Cookieless:  purpose.Cookieless,
	}
	if a.Settings.Auth == project.Digest {
		request.Method = login.Digest
	}
	attempt, err := a.Logins.Begin(x.Request.Context(), x.Caller, request)
	if err != nil {
		return err
	}
	defer attempt.Close()

	// The client sends its password with every request, and should pay for bcrypt once.
	ctx := password.Remembering(attempt.UntilJudged())
	who, err := a.askProviders(ctx, v)
	switch {
	case err == nil:
		err = a.admitIdentity(ctx, v, attempt, who, purpose)
	case errors.Is(err, identity.ErrUnknown):
		err = a.admitByHook(ctx, v, attempt, purpose)
	}
	err = attempt.Finish(err)

	err = a.refusalOr(v, err)
	switch {
	case errors.Is(err, identity.ErrRefused):
		return a.challenge(v, identity.ErrRefused) // The error itself may quote the hook.
	case errors.Is(err, login.ErrStale):
		return a.challenge(v, login.ErrStale)
	}
	return err
}

func (a *Authenticator) askProviders(ctx context.Context, v *Visit) (identity.Identity, error) {
	if !a.Settings.UseDirectory {
		return identity.Identity{}, identity.ErrUnknown
	}
	if v.digest == nil {
		return a.Identities.VerifyIfKnown(ctx, v.given)
	}
	// Only the directory keeps what a Digest header can be checked against.
	who, err := a.Directory.VerifyDigest(ctx, v.digest.Header, v.digest.Method)
	return who, v.digest.Conclude(ctx, err)
}

// admitIdentity finds the session of somebody whom a provider has vouched for, or opens one.
func (a *Authenticator) admitIdentity(ctx context.Context, v *Visit, attempt *login.Attempt, who identity.Identity, purpose Purpose) error {
	v.given.Name = who.Name
	v.hidePassword = true
	goal := login.FindSession
	if purpose.LogIn {
		goal = login.EnsureSession
	}
	return a.Gate.Admit(ctx, v.Exchange, attempt, who, goal)
}

// admitByHook does the same for a name that the hook vouches for.
func (a *Authenticator) admitByHook(ctx context.Context, v *Visit, attempt *login.Attempt, purpose Purpose) error {
	// The claim comes first, so that the hook cannot see the session of another user's cookie.
	if err := attempt.ClaimEachTime(v.given.Name); err != nil {
		return err
	}
	verdict, err := a.judgeByHook(ctx, v, attempt)
	if v.digest != nil {
		err = v.digest.Conclude(ctx, err)
	}
	if err != nil {
		return err
	}
	// A hook that returns nothing lets the request pass, but has not vouched for the name.
	if verdict != hooks.Accepted {
		return nil
	}
	if err := attempt.Resume(ctx); err != nil {
		return err
	}
	if !purpose.LogIn {
		return nil
	}
	return attempt.EnsureClaimedLogin(ctx)
}

func (a *Authenticator) judgeByHook(ctx context.Context, v *Visit, attempt *login.Attempt) (verdict hooks.Verdict, err error) {
	// With use_directory the providers have disowned the name already.
	if !a.Settings.UseDirectory {
		v.hidePassword, err = a.isProvidersName(ctx, v.given.Name)
		if err != nil {
			return hooks.Refused, err
		}
	}
	verdict, err = hooks.Refused, identity.ErrRefused
	if a.HasHook() {
		verdict, err = a.askHook(ctx, v, attempt)
	}
	if errors.Is(err, identity.ErrRefused) && a.Settings.UseDirectory && v.digest == nil {
		return hooks.Refused, a.Identities.RefuseUnknown(ctx, v.given)
	}
	return verdict, err
}
