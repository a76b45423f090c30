package oidc

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	gooidc "github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// skew is how far the provider's clock may be from ours.
const skew = time.Minute

// algorithms has neither "none" nor those that use a shared secret.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// token is one that the provider has signed for this client.
type token struct {
	jwt.Claims
	Party   string                     `json:"azp"`
	Nonce   *string                    `json:"nonce"`
	Session string                     `json:"sid"`
	Events  map[string]json.RawMessage `json:"events"`

	all claims
}

func (p *Provider) verifyIDToken(ctx context.Context, encoded, nonce string) (*token, error) {
	t, err := p.verify(ctx, encoded)
	switch {
	case err != nil:
		return nil, err
	case t.Events[logoutEvent] != nil:
		return nil, refused("it is a logout token")
	case t.Subject == "":
		return nil, refused("the token has no sub")
	case t.Expiry == nil:
		return nil, refused("the token has no exp")
	case t.Nonce == nil || *t.Nonce != nonce:
		return nil, refused("the token's nonce is not that of this sign-in")
	case t.Party == "" && len(t.Audience) > 1:
		return nil, refused("the token has several audiences and no azp")
	}
	return t, nil
}

// verify makes the checks that ID tokens and logout tokens have in common.
func (p *Provider) verify(ctx context.Context, encoded string) (*token, error) {
	signed, err := jose.ParseSignedCompact(encoded, algorithms)
	if err != nil {
		return nil, refused("the token is missing, or is not signed with a public key")
	}
	key, err := p.findSigner(ctx, signed)
	if err != nil {
		return nil, err
	}
	keys := &gooidc.StaticKeySet{}
	keys.PublicKeys = append(keys.PublicKeys, key.Key)
	verified, err := gooidc.NewVerifier(p.settings.Issuer, keys, &gooidc.Config{
		ClientID:             p.settings.ClientID,
		SupportedSigningAlgs: []string{signed.Signatures[0].Header.Algorithm},
		SkipExpiryCheck:      true, // It allows no skew, and logout tokens often have no exp.
	}).Verify(ctx, encoded)
	if err != nil {
		return nil, refused("%v", err)
	}
	t := &token{}
	if err := errors.Join(verified.Claims(t), verified.Claims(&t.all)); err != nil {
		return nil, refused("%v", err)
	}
	if err := t.ValidateWithLeeway(jwt.Expected{Time: time.Now()}, skew); err != nil {
		return nil, refused("%v; compare the clocks", err)
	}
	switch {
	case t.IssuedAt == nil:
		return nil, refused("the token has no iat")
	case t.Party != "" && t.Party != p.settings.ClientID:
		return nil, refused("the token's azp is another client")
	}
	return t, nil
}

// findSigner fetches the keys again if none fits, since the provider may have rotated them.
func (p *Provider) findSigner(ctx context.Context, signed *jose.JSONWebSignature) (jose.JSONWebKey, error) {
	id, now := signed.Signatures[0].Header.KeyID, time.Now()
	for _, oldest := range []time.Time{now.Add(-maxAge), now} {
		keys, err := p.keys.since(ctx, oldest)
		if err != nil {
			return jose.JSONWebKey{}, err
		}
		for _, key := range keys {
			if id != "" && id != key.KeyID {
				continue
			}
			if _, err := signed.Verify(key); err == nil {
				return key, nil
			}
		}
	}
	return jose.JSONWebKey{}, refused("the token's signature fits none of the provider's keys")
}
