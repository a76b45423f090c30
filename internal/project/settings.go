package project

import (
	"net/netip"
	"strings"
	"time"

	"github.com/seatgate/seatgate/internal/textfile"
)

// Settings is seatgate.toml, validated and with its defaults filled in.
type Settings struct {
	Name           string
	TrustedProxies []netip.Prefix
	AccessLog      bool
	Session        SessionSettings
	REST           REST
	Web            Web
	Hooks          HookSettings
	CORS           CORS
	Datastore      Datastore
	// OIDC is nil without that table.
	OIDC *OIDC
	// Apps is never empty.
	Apps   []App
	Limits Limits
	// LDAP is nil without such a table.
	LDAP *LDAP
}

// SessionSettings is the [session] table. A zero MaxLifetime or UnusedTimeout is off.
type SessionSettings struct {
	IdleTimeout, MinIdleTimeout, MaxLifetime, UnusedTimeout time.Duration
	RotateCookie                                            bool
	// TakeOver offers somebody at the per-user maximum to end their oldest session.
	TakeOver bool
	// CookieDomain, if set, shares one sign-in among its subdomains.
	CookieDomain string
}

// SharesCookieWith reports whether a host, as NormalHost returns it, is under the cookie domain.
func (s SessionSettings) SharesCookieWith(host string) bool {
	return s.CookieDomain != "" && (host == s.CookieDomain || strings.HasSuffix(host, "."+s.CookieDomain))
}

// DigestRealm returns the realm for which passwords need Digest's hashes. It is empty outside digest mode.
func (w Web) DigestRealm() string {
	if w.Auth != Digest {
		return ""
	}
	return w.Realm
}

// REST is the [rest] table.
type REST struct {
	// Group is the directory group that may open a session in default mode; empty for anyone.
	Group string
}

// The modes of web authentication.
const (
	Custom = "custom"
	Basic  = "basic"
	Digest = "digest"
)

// Web is the [web] table.
type Web struct {
	// Auth is one of the modes.
	Auth         string
	UseDirectory bool
	// Realm can stand between quotes in a header as it is.
	Realm string
	// DigestAlgorithms has the preferred one first.
	DigestAlgorithms []string
	// HomePage is a path within web/, or empty to send / to the hooks.
	HomePage string
}

// HookSettings is the [hooks] table.
type HookSettings struct {
	// Env names the environment variables that hooks may read.
	Env []string
}

// CORS is the [cors] table.
type CORS struct {
	// Origins are the other sites whose pages may call Seatgate, spelt as browsers send them.
	Origins []string
}

// Datastore is the [datastore] table.
type Datastore struct {
	// URL is empty, or starts with "sqlite:", "sqlite-data:", "postgres://" or "postgresql://".
	// Its variables are expanded, so it may hold a password and must not be shown.
	URL string
	// Schema is a path within the project folder.
	Schema string
	Shared bool
	// Dialect is empty or Dialect4D.
	Dialect string
	// Expose names tables, and Hide names columns as "Table.column".
	Expose, Hide []Name
}

// Name is one that only the database can confirm, and where seatgate.toml has it.
type Name struct {
	Text string
	Line int
}

// Problem blames the name's line.
func (n Name) Problem(cause string) textfile.Problem {
	return textfile.Problem{File: settingsFile, Line: n.Line, Cause: cause}
}

// Limits is the [limits] table. Sizes are in bytes.
type Limits struct {
	Body        int64
	HookTimeout time.Duration
	Storage     int
	// FailedLoginsPerMinute is off at zero.
	FailedLoginsPerMinute int
}

// DefaultSettings returns the settings of a project without a seatgate.toml.
func DefaultSettings() Settings {
	const name = "seatgate"
	return Settings{
		Name:    name,
		Session: SessionSettings{IdleTimeout: time.Hour, MinIdleTimeout: time.Hour, RotateCookie: true, TakeOver: true},
		Web:     Web{Auth: Custom, Realm: name, DigestAlgorithms: []string{"SHA-256", "MD5"}, HomePage: "index.html"},
		Apps:    []App{{SendHost: HostOfClient}},
		Limits:  Limits{Body: 2_000_000, HookTimeout: 5 * time.Second, Storage: 64 << 10, FailedLoginsPerMinute: 20},
	}
}
