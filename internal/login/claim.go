package login

import (
	"context"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
)

// claim is what a request has shown about who is calling. It goes to any login of
// that request, whatever userName a hook gives.
type claim struct {
	// owner is the name in the request's headers.
	owner string
	// checked is the directory user whose password the request has shown.
	checked *fsm.Checked
	// alias finds the session of a client that keeps no cookie.
	alias fsm.Hash
	// vouched is the person whom a provider has vouched for, and profile is what the ledger keeps of that.
	vouched *identity.Identity
	profile *fsm.Profile
}

func (c claim) loginName() string {
	if c.owner == "" && c.checked != nil {
		return c.checked.Name
	}
	return c.owner
}

// isSomebodyElse reports whether the request has another login name than its session.
func (a *Attempt) isSomebodyElse() bool {
	name := a.caller.claim.loginName()
	return name != "" && name != a.session.Owner()
}

// Claim notes the login name in a REST request's headers.
func (a *Attempt) Claim(name string) error {
	if len(name) > maxName {
		return ErrLongName
	}
	if identity.IsReserved(name) {
		return identity.ErrRefused
	}
	a.caller.claim.owner = norm.NFC.String(name) // The directory keeps names in this form.
	return nil
}

// ClaimEachTime notes the name in credentials that come with every request. They
// overrule another user's cookie, whose session this request then cannot see.
func (a *Attempt) ClaimEachTime(name string) error {
	if err := a.Claim(name); err != nil {
		return err
	}
	a.overruleCookie()
	return nil
}

func (a *Attempt) overruleCookie() {
	claim := &a.caller.claim
	if a.session.Authenticated() && a.session.Owner() == claim.owner {
		return
	}
	// A cookie tells clients at one address apart, even if the client never takes the next one.
	cookie := a.session.SentCookie()
	if a.cookieless {
		cookie = ""
	}
	claim.alias = a.session.Alias(claim.owner, cookie)
	if a.session.Authenticated() {
		a.session.SetAside()
	}
}

// claimIdentity makes any login of the request that of somebody whom a provider has vouched for.
func (a *Attempt) claimIdentity(who identity.Identity, rules project.Admission) {
	claim := &a.caller.claim
	claim.owner = who.Owner
	claim.checked = who.Checked
	claim.vouched = &who
	claim.profile = a.profileOf(who, rules)
}

// Resume finds the session that the client has opened without keeping its cookie,
// if there is one. The claim must have been verified.
func (a *Attempt) Resume(ctx context.Context) error { return a.resume(ctx, a.caller.claim.alias) }

func (a *Attempt) resume(ctx context.Context, alias fsm.Hash) error {
	if a.session.Authenticated() {
		return nil
	}
	return a.session.Resume(ctx, alias)
}

// EnsureClaimedLogin logs in a name that a hook has vouched for, unless it is in already. It grants no privilege.
func (a *Attempt) EnsureClaimedLogin(ctx context.Context) error {
	if a.session.Authenticated() {
		return nil
	}
	if a.caller.claim.vouched != nil {
		return a.commit(ctx, fsm.Login{})
	}
	return a.commit(ctx, fsm.Login{UserName: a.caller.claim.owner})
}
