package webauth

import (
	"context"
	"errors"

	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/identity"
)

// HideProvidersPassword keeps the Basic header of a directory or LDAP user from code that runs without checking it.
func (a *Authenticator) HideProvidersPassword(v *Visit) (err error) {
	name, _, unfit := httpauth.ParseBasic(v.Exchange.GetHeader("Authorization"))
	if unfit == nil {
		v.hidePassword, err = a.isProvidersName(v.Exchange.Request.Context(), name)
	}
	// Nobody is signing in through LDAP here, so its outage must not fail the request.
	if errors.Is(err, identity.ErrUnavailable) {
		a.warnOfOutage.Do(func() { a.Logger.Warn("Basic headers are kept from hooks until LDAP answers", "error", err) })
		v.hidePassword = true
		return nil
	}
	return err
}

func (a *Authenticator) isProvidersName(ctx context.Context, name string) (bool, error) {
	// Without use_directory only the exact name is the directory's. A similar one may be one of the hook's own users.
	inDirectory := a.Directory.Has
	if a.Settings.UseDirectory {
		inDirectory = a.Directory.HasTyped
	}
	found, err := inDirectory(ctx, name)
	if err != nil || found || a.LDAP == nil {
		return found, err
	}
	// A hook that asks LDAP itself needs the password for that.
	if a.Hooks.UsesLDAP() && (a.IsCustom() || !a.Settings.UseDirectory) {
		return false, nil
	}
	return a.LDAP.Has(ctx, name)
}
