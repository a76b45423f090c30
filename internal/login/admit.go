package login

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
)

// Goal is what becomes of somebody who is admitted.
type Goal int

const (
	// LogIn takes a license, and replaces the cookie.
	LogIn Goal = iota
	// LogInAccepted is LogIn for somebody who also passes default mode's check.
	LogInAccepted
	// FindSession is for credentials that come with every request. It finds the session that they have opened, if any.
	FindSession
	// EnsureSession is FindSession, and logs in if there is none.
	EnsureSession
)

// Admission is how a project judges the outsiders of one provider.
type Admission struct {
	Rules project.Admission
	// Hook, if set, runs onSignIn within the attempt, and replaces the rules.
	Hook func() error
}

// Admit is the way in for everybody whom a provider has vouched for. A directory user
// brings privileges along. An outsider gets them from the hook or from the rules, or
// else an identity.NotAdmitted.
func (a *Attempt) Admit(ctx context.Context, who identity.Identity, admission Admission, goal Goal) error {
	if who.IsOutsider() {
		if err := a.checkOutsider(ctx, who); err != nil {
			return err
		}
	}
	a.claimIdentity(who, admission.Rules)
	a.accepts = goal == LogInAccepted
	if goal == FindSession || goal == EnsureSession {
		a.overruleCookie()
		if err := a.Resume(ctx); err != nil {
			return err
		}
	}
	if who.IsOutsider() && admission.Hook != nil {
		return a.admitByHook(who, admission.Hook)
	}
	grant, err := grantFor(who, admission.Rules)
	if err != nil || goal == FindSession {
		return err
	}
	// A session with a cookie keeps what an action has granted it. One without never
	// logs in again, so a change to its privileges must reach it here.
	if goal == EnsureSession && a.session.Authenticated() && !a.session.HasAlias() {
		return nil
	}
	return a.grantToVouched(ctx, grant)
}

func (a *Attempt) checkOutsider(ctx context.Context, who identity.Identity) error {
	if who.Subject == "" || !identity.IsReserved(who.Owner) {
		return fmt.Errorf("the provider %q gave no subject or no owner", who.Provider)
	}
	if max(len(who.Subject), len(who.Email), len(who.ProviderSession), len(who.Owner), len(who.Name)) > maxName {
		return identity.NotAdmitted{Reason: fmt.Sprintf("Your account's name, id or email is over the limit of %d bytes", maxName)}
	}
	return a.refuseDirectoryName(ctx, who.Name)
}

// refuseDirectoryName keeps an outside "admin" from passing for ours in Remote-User.
func (a *Attempt) refuseDirectoryName(ctx context.Context, name string) error {
	taken, err := a.service.config.Directory.HasTyped(ctx, name)
	if err != nil || !taken {
		return err
	}
	return identity.NotAdmitted{Name: name, Reason: fmt.Sprintf("The name %q belongs to a user of this site's own directory", name)}
}

func (a *Attempt) admitByHook(who identity.Identity, hook func() error) error {
	if err := hook(); err != nil {
		return err
	}
	switch {
	case a.admitted:
		return nil
	case a.denial != nil:
		return a.denial
	}
	return identity.NotAdmitted{Name: who.Name, Reason: "Your account may not sign in here"}
}

// grantFor applies allow, allow_domains and grant to an outsider.
func grantFor(who identity.Identity, rules project.Admission) (Grant, error) {
	if !who.IsOutsider() {
		return Grant{Privileges: who.Privileges, Roles: who.Roles}, nil
	}
	isIn := func(group string) bool { return group == project.Everybody || who.InGroup(group) }
	if !slices.ContainsFunc(rules.Allow, isIn) && !slices.Contains(rules.AllowDomains, domainOf(who.VerifiedEmail())) {
		return Grant{}, identity.NotAdmitted{Name: who.Name, Reason: whyNotAllowed(who, rules)}
	}
	var grant Grant
	for _, rule := range rules.Grants {
		if isIn(rule.Group) {
			grant.Privileges = append(grant.Privileges, rule.Privileges...)
			grant.Roles = append(grant.Roles, rule.Roles...)
		}
	}
	return grant, nil
}

// domainOf lowers ASCII alone, since the Kelvin sign would otherwise pass for a k.
func domainOf(email string) string {
	at := strings.LastIndexByte(email, '@')
	if at < 0 {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, email[at+1:])
}

func whyNotAllowed(who identity.Identity, rules project.Admission) string {
	switch {
	case slices.Contains(rules.AllowDomains, domainOf(who.Email)):
		return "Your email address has not been verified"
	case len(rules.Allow) > 0:
		return "Your account is in no group that may sign in here"
	}
	return "Your account has no email address of a domain that may sign in here"
}

// grantToVouched is Grant for the person whom Admit was given.
func (a *Attempt) grantToVouched(ctx context.Context, grant Grant) error {
	claim := a.caller.claim
	name := claim.vouched.Name
	if grant.UserName != nil && *grant.UserName != name {
		name = *grant.UserName
		if len(name) > maxName {
			return ErrLongName
		}
		if err := a.refuseDirectoryName(ctx, name); err != nil {
			return err
		}
	}
	rights := a.session.Expand(grant.Privileges, grant.Roles)
	// Credentials that come with every request must not cost a log entry each time.
	isRenamed := claim.vouched.IsOutsider() && a.session.UserName() != name
	isUpToDate := a.session.Authenticated() && !isRenamed && a.session.Profile().Equal(claim.profile)
	recurs := a.method.kind == everyRequest || a.method.kind == gatekeeper
	keepsPrivileges := grant.OnlyUserName && a.admitted
	var err error
	switch {
	case recurs && isUpToDate && keepsPrivileges:
	case recurs && isUpToDate:
		err = a.noteDenial(a.session.ReplacePrivileges(ctx, rights))
	default:
		err = a.commit(ctx, fsm.Login{
			UserName:       name,
			Privileges:     rights.Privileges,
			BareRole:       rights.BareRole,
			KeepPrivileges: keepsPrivileges,
			Accepted:       a.accepts,
		})
	}
	a.admitted = a.admitted || err == nil
	return err
}
