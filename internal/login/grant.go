package login

import (
	"cmp"
	"context"
	"errors"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/session"
)

// Grant is the argument of setPrivileges.
type Grant struct {
	Privileges []string
	Roles      []string
	// UserName is nil to keep the current one.
	UserName *string
	// OnlyUserName leaves the session's privileges as they are.
	OnlyUserName bool
}

// Grant is setPrivileges. It takes a license unless the session has one, and
// returns once that is committed.
func (a *Attempt) Grant(ctx context.Context, grant Grant) error {
	if a.caller.claim.vouched != nil && a.method.kind != incidental {
		return a.grantToVouched(ctx, grant)
	}
	rights := a.session.Expand(grant.Privileges, grant.Roles)
	if !a.isNewLogin(grant) {
		if grant.OnlyUserName {
			return nil
		}
		return a.noteDenial(a.session.ReplacePrivileges(ctx, rights))
	}
	login := fsm.Login{
		Privileges:     rights.Privileges,
		BareRole:       rights.BareRole,
		KeepPrivileges: grant.OnlyUserName,
		KeepUserName:   grant.UserName == nil,
	}
	if grant.UserName != nil {
		if len(*grant.UserName) > maxName {
			return ErrLongName
		}
		if who := a.caller.claim.vouched; who != nil && who.IsOutsider() {
			if err := a.refuseDirectoryName(ctx, *grant.UserName); err != nil {
				return err
			}
		}
		login.Owner = *grant.UserName
		login.UserName = *grant.UserName
	}
	// Where credentials are checked, the new login must pass default mode's check for itself.
	login.Accepted = a.method.kind == incidental && a.session.Accepted()
	return a.commit(ctx, login)
}

// isNewLogin tells a login, which replaces the cookie, from a mere change of privileges.
func (a *Attempt) isNewLogin(grant Grant) bool {
	switch {
	case !a.session.Authenticated():
		return true
	case grant.UserName != nil && *grant.UserName != a.session.UserName():
		// Another name is another person.
		return true
	case a.method.kind == incidental:
		// An action may change the privileges of whoever is in, unless a provider has just vouched for another person.
		return a.caller.claim.vouched != nil && a.isSomebodyElse()
	case a.method.kind == gatekeeper:
		// This hook runs on every request, and each would otherwise replace the cookie.
		return a.isSomebodyElse()
	}
	// Credentials have been checked anew.
	return true
}

// Accept records that onRESTAuthentication has let the caller in. That is a login,
// unless the caller is in already.
func (a *Attempt) Accept(ctx context.Context) error {
	isIn := a.session.Authenticated() && (a.progress == loggedIn || !a.isSomebodyElse())
	if !isIn {
		return a.commit(ctx, fsm.Login{Accepted: true})
	}
	if err := a.session.MarkAccepted(ctx); err != nil {
		return err
	}
	a.progress = loggedIn
	return nil
}

// commit is where every login goes to the ledger.
func (a *Attempt) commit(ctx context.Context, login fsm.Login) error {
	claim := a.caller.claim
	login.Owner = cmp.Or(claim.loginName(), login.Owner)
	login.TakeOver = a.takeOver && a.session.MayTakeOver()
	login.Checked = claim.checked
	login.Alias = claim.alias
	if who := claim.vouched; who != nil {
		if who.IsOutsider() && login.UserName == "" { // Such an owner is no name to show.
			login.UserName = who.Name
			login.KeepUserName = false
		}
		login.Profile = claim.profile
		login.VouchedUntil = who.VouchedUntil
		login.Origin.MaxLifetime = who.MaxLifetime
	} else if identity.IsReserved(login.Owner) {
		return identity.ErrReservedName
	}
	if a.cookieless && login.Alias == (fsm.Hash{}) {
		// Nothing but what the hook has granted tells this client from others at its address.
		login.Alias = a.session.Alias(append([]string{"hook", login.Owner, login.UserName}, login.Privileges...)...)
	}

	// A tab that only polls may find its session, but must neither open one nor extend it.
	if a.session.InBackground() {
		return a.resume(ctx, login.Alias)
	}

	// The credentials were right, so the address's other attempts need not wait for the ledger too.
	if a.turn != nil {
		a.turn.pass()
	}
	// A license for nobody could evict somebody.
	if a.ctx.Err() != nil {
		a.progress = clientGone
		return errHungUp
	}

	a.progress = max(a.progress, asked)
	err := a.session.LogIn(ctx, login, a.evidence.retryKey(login))
	if errors.Is(err, session.ErrPasswordChanged) {
		return identity.ErrRefused
	}
	if err != nil {
		return a.noteDenial(err)
	}
	a.progress = loggedIn
	return nil
}

func (a *Attempt) noteDenial(err error) error {
	if errors.Is(err, session.ErrNoLicense) {
		a.denial = err
	}
	return err
}
