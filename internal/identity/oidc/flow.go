package oidc

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"
	"slices"

	"golang.org/x/oauth2"

	"github.com/seatgate/seatgate/internal/identity"
)

// Flow is what must be kept, unseen by anybody, from the start of a sign-in to its callback.
type Flow struct{ RedirectURL, Nonce, Verifier string }

// NewFlow returns one that is unlike any other.
func NewFlow(redirectURL string) Flow {
	return Flow{RedirectURL: redirectURL, Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier()}
}

// AuthorizationURL returns where to send the browser.
func (p *Provider) AuthorizationURL(ctx context.Context, flow Flow, state string) (string, error) {
	described, err := p.discovery.current(ctx)
	if err != nil {
		return "", err
	}
	nonce := oauth2.SetAuthURLParam("nonce", flow.Nonce)
	return p.config(described, flow).AuthCodeURL(state, nonce, oauth2.S256ChallengeOption(flow.Verifier)), nil
}

// config names the style, since oauth2 would otherwise send a failed call twice.
func (p *Provider) config(d discovery, flow Flow) *oauth2.Config {
	style := oauth2.AuthStyleInHeader
	onlyPost := slices.Contains(d.AuthMethods, "client_secret_post") && !slices.Contains(d.AuthMethods, "client_secret_basic")
	if onlyPost || p.settings.ClientSecret == "" {
		style = oauth2.AuthStyleInParams
	}
	return &oauth2.Config{
		ClientID:     p.settings.ClientID,
		ClientSecret: p.settings.ClientSecret,
		Endpoint:     oauth2.Endpoint{AuthURL: d.Authorization, TokenURL: d.Token, AuthStyle: style},
		RedirectURL:  flow.RedirectURL,
		Scopes:       p.settings.Scopes,
	}
}

// Finish takes the query of a flow's callback, and returns who has signed in. The error
// is an identity.NotAdmitted, an identity.ErrUnavailable or the context's.
func (p *Provider) Finish(ctx context.Context, flow Flow, callback url.Values) (identity.Identity, error) {
	select {
	case p.exchanges <- struct{}{}:
		defer func() { <-p.exchanges }()
	default:
		return identity.Identity{}, unavailable("%d sign-ins are waiting for it", maxExchanges)
	}
	described, err := p.discovery.current(ctx)
	if err != nil {
		return identity.Identity{}, err
	}
	if err := checkCallback(described, callback); err != nil {
		return identity.Identity{}, err
	}
	tokens, err := p.redeem(ctx, described, flow, callback.Get("code"))
	if err != nil {
		return identity.Identity{}, err
	}
	encoded, _ := tokens.Extra("id_token").(string)
	token, err := p.verifyIDToken(ctx, encoded, flow.Nonce)
	if err != nil {
		return identity.Identity{}, err
	}
	if described.UserInfo != "" {
		if err := p.addUserInfo(ctx, described.UserInfo, tokens.AccessToken, token); err != nil {
			return identity.Identity{}, err
		}
	}
	return p.identityOf(token)
}

func checkCallback(d discovery, callback url.Values) error {
	switch {
	case callback.Has("error"):
		return identity.NotAdmitted{Reason: "The identity provider has not signed you in (" + errorCode(callback.Get("error")) + ")"}
	case (d.NamesItself || callback.Has("iss")) && callback.Get("iss") != d.Issuer:
		return refused("the callback names another issuer")
	case callback.Get("code") == "":
		return refused("the callback has no code")
	}
	return nil
}

// errorCode keeps a stranger's words off the page and out of the log.
func errorCode(code string) string {
	known := []string{
		"access_denied", "consent_required", "interaction_required", "invalid_client", "invalid_grant", "invalid_request", "invalid_scope",
		"login_required", "server_error", "temporarily_unavailable", "unauthorized_client", "unsupported_grant_type", "unsupported_response_type",
	}
	if slices.Contains(known, code) {
		return code
	}
	return "no standard error code"
}

// redeem never repeats the body of a refusal, which may quote the code or the secret.
func (p *Provider) redeem(ctx context.Context, d discovery, flow Flow, code string) (*oauth2.Token, error) {
	ctx = context.WithValue(ctx, oauth2.HTTPClient, p.client)
	tokens, err := p.config(d, flow).Exchange(ctx, code, oauth2.VerifierOption(flow.Verifier))
	refusal, isRefusal := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case err == nil:
		return tokens, nil
	case !isRefusal:
		return nil, unavailable("the token endpoint failed: %v", err)
	}
	status, cause := refusal.Response.StatusCode, errorCode(refusal.ErrorCode)
	switch {
	case cause == "invalid_client", cause == "unauthorized_client", status == http.StatusUnauthorized:
		return nil, unavailable("the provider refuses oidc.client_id or oidc.client_secret (%s)", cause)
	case cause == "invalid_grant", status == http.StatusBadRequest, status == http.StatusForbidden:
		return nil, refused("the code is old, used or wrong (%s)", cause)
	}
	return nil, unavailable("the token endpoint answered %d (%s)", status, cause)
}
