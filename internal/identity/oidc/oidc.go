// Package oidc is the identity provider for OpenID Connect. It runs the code flow
// (flow.go) and reads logout tokens (logout.go). It knows nothing of browsers or sessions.
//
// go-oidc checks a token's issuer and audience. token.go has the checks that it leaves
// out, and the keys are kept here, since it would fetch them without any bound.
package oidc

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
)

const (
	// patience bounds each call to the provider.
	patience = 5 * time.Second
	// maxExchanges bounds the callbacks that wait for the provider at once.
	maxExchanges = 128
)

// Provider is one OpenID provider. It is safe for concurrent use.
type Provider struct {
	settings  *project.OIDC
	client    *http.Client
	discovery *cache[discovery]
	keys      *cache[[]jose.JSONWebKey]
	exchanges chan struct{}
}

// New returns a Provider, which first connects when it is needed.
func New(settings *project.OIDC) *Provider {
	p := &Provider{settings: settings, client: newClient(), exchanges: make(chan struct{}, maxExchanges)}
	p.discovery = &cache[discovery]{fetch: p.fetchDiscovery}
	p.keys = &cache[[]jose.JSONWebKey]{fetch: p.fetchKeys}
	return p
}

// Probe reads the provider's description and keys, and tries the client's secret with a code that is none.
func (p *Provider) Probe(ctx context.Context) (string, error) {
	described, err := p.fetchDiscovery(ctx)
	if err != nil {
		return "", err
	}
	keys, err := p.fetchKeys(ctx)
	if err != nil {
		return "", err
	}
	redirect := "http://localhost" + project.CallbackPath
	if p.settings.RedirectURL != nil {
		redirect = p.settings.RedirectURL.String()
	}
	_, err = p.redeem(ctx, described, NewFlow(redirect), "seatgate-check")
	if errors.Is(err, identity.ErrUnavailable) {
		return "", err
	}
	return fmt.Sprintf("%s answers, has %d signing key(s), and does not refuse the client %q", p.settings.Issuer, len(keys), p.settings.ClientID), nil
}

// owner includes the issuer, since another issuer may give the same subject to somebody else.
func (p *Provider) owner(subject string) string {
	_, issuer, _ := strings.Cut(p.settings.Issuer, "://")
	return identity.OutsideOwner(identity.OIDC, subject+"@"+issuer)
}

func unavailable(format string, args ...any) error {
	return fmt.Errorf("%w: %s", identity.ErrUnavailable, fmt.Sprintf(format, args...))
}

// refused is the error for an answer that must not be believed. The cause holds no token.
func refused(format string, args ...any) error {
	return identity.NotAdmitted{Reason: fmt.Sprintf("The identity provider's answer was refused: %.300s", fmt.Sprintf(format, args...))}
}
