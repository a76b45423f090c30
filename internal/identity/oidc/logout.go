package oidc

import (
	"bytes"
	"context"
	"time"
)

const (
	logoutEvent = "http://schemas.openid.net/event/backchannel-logout"
	// maxLogoutAge stands in for exp, which several providers leave out.
	maxLogoutAge = 5 * time.Minute
	// LogoutMemory is how long a logout's ID must be remembered, for a repeat to be refused.
	LogoutMemory = maxLogoutAge + 2*skew
)

// Logout says that somebody has signed out at the provider. It has an Owner, a ProviderSession or both.
type Logout struct{ ID, Owner, ProviderSession string }

// VerifyLogout reads a back-channel logout token, and fails as Finish does.
func (p *Provider) VerifyLogout(ctx context.Context, encoded string) (Logout, error) {
	t, err := p.verify(ctx, encoded)
	switch {
	case err != nil:
		return Logout{}, err
	case !bytes.HasPrefix(t.Events[logoutEvent], []byte("{")):
		return Logout{}, refused("the token has no logout event")
	case t.Nonce != nil:
		return Logout{}, refused("a logout token must have no nonce")
	case t.ID == "":
		return Logout{}, refused("the token has no jti")
	case t.Subject == "" && t.Session == "":
		return Logout{}, refused("the token has neither sub nor sid")
	case time.Since(t.IssuedAt.Time()) > maxLogoutAge:
		return Logout{}, refused("the token is older than %s", maxLogoutAge)
	}
	logout := Logout{ID: t.ID, ProviderSession: t.Session}
	if t.Subject != "" {
		logout.Owner = p.owner(t.Subject)
	}
	return logout, nil
}
