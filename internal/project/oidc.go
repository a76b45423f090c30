package project

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/seatgate/seatgate/internal/roles"
)

// CallbackPath is where an OpenID provider sends people back to.
const CallbackPath = "/_seatgate/oidc/callback"

// OIDC is the [oidc] table.
type OIDC struct {
	Issuer, ClientID string
	// ClientSecret has its variables expanded, and must not be shown. It is empty for a public client.
	ClientSecret string
	Label        string
	Scopes       []string
	// NameClaim and GroupsClaim may be paths with dots. Without a GroupsClaim nobody has groups.
	NameClaim, GroupsClaim string
	// TrustEmail takes an email for verified unless the provider says that it is not.
	TrustEmail bool
	// RedirectURL is nil to come back to the host that was asked.
	RedirectURL  *url.URL
	MaxLifetime  time.Duration
	PasswordForm bool
	Admission    Admission
}

// readOIDC returns nil without the table.
func readOIDC(table setting, policy *roles.Policy) *OIDC {
	if !table.given() {
		return nil
	}
	t := table.table(append([]string{
		"issuer", "client_id", "client_secret", "label", "scopes", "name_claim", "groups_claim",
		"trust_email", "redirect_url", "max_lifetime", "password_form",
	}, admissionKeys...)...)
	o := &OIDC{
		Issuer:       expand(t["issuer"]),
		ClientID:     expand(t["client_id"]),
		ClientSecret: expand(t["client_secret"]),
		Scopes:       []string{"openid", "profile", "email"},
		NameClaim:    t["name_claim"].string("preferred_username"),
		GroupsClaim:  t["groups_claim"].string("groups"),
		TrustEmail:   t["trust_email"].bool(false),
		RedirectURL:  readRedirectURL(t["redirect_url"]),
		MaxLifetime:  t["max_lifetime"].duration(12*time.Hour, time.Second),
		PasswordForm: t["password_form"].bool(true),
		Admission:    readAdmission(t, policy),
	}
	t["issuer"].require(IsProtectedURL(o.Issuer) && !strings.ContainsAny(o.Issuer, "?#"), "expected a URL such as https://login.example.com; http is for loopback only")
	t["client_id"].require(o.ClientID != "", "it is missing")
	if issuer, err := url.Parse(o.Issuer); err == nil {
		o.Label = t["label"].string(issuer.Hostname())
	}
	if t["scopes"].given() {
		o.Scopes = each(t["scopes"], func(s setting) string { return s.string("") })
		t["scopes"].require(slices.Contains(o.Scopes, "openid"), `it must include "openid"`)
	}
	return o
}

func readRedirectURL(s setting) *url.URL {
	if !s.given() {
		return nil
	}
	text := expand(s)
	u, err := url.Parse(text)
	isWeb := err == nil && defaultPorts[u.Scheme] != "" && hasHost(u) && !strings.ContainsAny(text, "?#")
	s.require(isWeb && strings.HasSuffix(text, CallbackPath), "expected a URL such as https://app.example.com%s", CallbackPath)
	return u
}

// IsProtectedURL reports whether a secret may be sent to a URL: over TLS, or to loopback.
func IsProtectedURL(text string) bool {
	u, err := url.Parse(text)
	if err != nil || !hasHost(u) || u.User != nil {
		return false
	}
	address, err := netip.ParseAddr(u.Hostname())
	onLoopback := u.Hostname() == "localhost" || (err == nil && address.IsLoopback())
	return u.Scheme == "https" || (u.Scheme == "http" && onLoopback)
}
