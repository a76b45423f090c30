// Package admission gives login.Attempt.Admit what a project says about outsiders:
// its onSignIn, or else the provider's allow and grant.
package admission

import (
	"context"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/site"
)

// Gate admits people to one site.
type Gate struct{ Site *site.Site }

// Admit takes somebody whom a provider has vouched for to the goal, or says why not.
func (g Gate) Admit(ctx context.Context, x *exchange.Exchange, attempt *login.Attempt, who identity.Identity, goal login.Goal) error {
	admission := login.Admission{Rules: g.Site.Admission(who.Provider)}
	if g.Site.Hooks.Has(hooks.OnSignIn) {
		admission.Hook = func() error {
			call := x.HookCall(attempt)
			// The request holds a password or a code that is for the provider alone.
			call.Request.URL = x.Request.URL.EscapedPath()
			call.Request.Body = nil
			call.Request.Header = x.Request.Header.Clone()
			for _, name := range []string{"Authorization", "password-4D", "hashed-password-4D"} {
				call.Request.Header.Del(name)
			}
			return g.Site.Hooks.SignIn(attempt.UntilJudged(), call, who)
		}
	}
	return attempt.Admit(ctx, who, admission, goal)
}

// PassesDefaultMode reports whether somebody need not pass default mode's check as well.
// A member of rest.group need not, unless that check is a hook.
func (g Gate) PassesDefaultMode(who identity.Identity) bool {
	return who.InGroup(g.Site.Project.Settings.REST.Group) && !g.Site.Hooks.Has(hooks.OnRESTAuthentication)
}
