package oidc

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"github.com/seatgate/seatgate/internal/identity"
)

// claims is a JSON object.
type claims map[string]json.RawMessage

// at returns the claim of a name, or else follows the name's dots. It is nil for null too.
func (c claims) at(path string) json.RawMessage {
	if value := c[path]; value != nil && string(value) != "null" {
		return value
	}
	for name, value := range c {
		rest, isWithin := strings.CutPrefix(path, name+".")
		var inner claims
		if isWithin && json.Unmarshal(value, &inner) == nil && inner.at(rest) != nil {
			return inner.at(rest)
		}
	}
	return nil
}

// text is empty for a claim that is anything else.
func (c claims) text(path string) (text string) {
	_ = json.Unmarshal(c.at(path), &text)
	return text
}

// addUserInfo adds the claims that the token lacks.
func (p *Provider) addUserInfo(ctx context.Context, url, accessToken string, t *token) error {
	var info claims
	if err := p.getJSON(ctx, url, accessToken, &info); err != nil {
		return err
	}
	if info.text("sub") != t.Subject {
		return refused("UserInfo is about another sub")
	}
	// One address must not be verified by what was said of another.
	if email := t.all.text("email"); email == "" {
		delete(t.all, "email_verified")
	} else if email != info.text("email") {
		delete(info, "email_verified")
	}
	for name, value := range info {
		if t.all.at(name) == nil {
			t.all[name] = value
		}
	}
	// A path may lead into an object that the token has too, but without that member.
	for _, path := range []string{p.settings.NameClaim, p.settings.GroupsClaim} {
		if t.all.at(path) == nil && info.at(path) != nil {
			t.all[path] = info.at(path)
		}
	}
	return nil
}

func (p *Provider) identityOf(t *token) (identity.Identity, error) {
	email := t.all.text("email")
	// Some providers put the value in quotes.
	verified := strings.Trim(string(t.all.at("email_verified")), `"`)
	isVerified := email != "" && (verified == "true" || (verified == "" && p.settings.TrustEmail))
	name := t.all.text(p.settings.NameClaim)
	if name == "" && isVerified {
		name = email
	}
	name = cmp.Or(name, t.Subject)
	groups, err := p.groupsOf(t.all, name)
	if err != nil {
		return identity.Identity{}, err
	}
	all, err := json.Marshal(t.all)
	if err != nil {
		return identity.Identity{}, err
	}
	return identity.Identity{
		Provider:        identity.OIDC,
		Subject:         t.Subject,
		Owner:           p.owner(t.Subject),
		Name:            name,
		Email:           email,
		EmailVerified:   isVerified,
		Groups:          groups,
		Claims:          all,
		MaxLifetime:     p.settings.MaxLifetime,
		ProviderSession: t.Session,
	}, nil
}

// groupsOf reads a list or one text.
func (p *Provider) groupsOf(c claims, name string) (groups []string, err error) {
	claim := p.settings.GroupsClaim
	value := c.at(claim)
	isLeftOut := c.at("_claim_names."+claim) != nil || (claim == "groups" && string(c.at("hasgroups")) == "true")
	switch {
	case claim == "":
		return nil, nil
	case value == nil && isLeftOut:
		reason := "The identity provider left your groups out because there are too many (group overage). " +
			"An administrator can have it send app roles instead, or only the groups of this application"
		return nil, identity.NotAdmitted{Name: name, Reason: reason}
	case value == nil, string(value) == `""`:
		return nil, nil
	case c.text(claim) != "":
		return []string{c.text(claim)}, nil
	}
	if err := json.Unmarshal(value, &groups); err != nil {
		return nil, refused("the claim %q is neither a text nor a list of texts", claim)
	}
	return groups, nil
}
