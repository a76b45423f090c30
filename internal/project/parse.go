package project

import (
	"math"
	"net/netip"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/publicsuffix"

	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	nameRule = "it is part of the cookie's name, so it must be 1 to 64 ASCII letters, digits, dots, hyphens and underscores"
	maxBody  = 1 << 30
	// maxStorage is low because storage travels in log entries.
	maxStorage = 512 << 10
)

var (
	cookieSafe = regexp.MustCompile(`^[A-Za-z0-9._-]{1,64}$`)
	// quotable is printable ASCII without the quote and the backslash, which Digest
	// clients do not escape alike.
	quotable     = regexp.MustCompile(`^[ !#-\[\]-~]{1,128}$`)
	variableName = regexp.MustCompile(`^[A-Za-z_]\w*$`)
	defaultPorts = map[string]string{"http": ":80", "https": ":443"}
)

func parseSettings(text, dir string, policy *roles.Policy) (Settings, []textfile.Problem, error) {
	root, err := parseTOML(text)
	if err != nil {
		return Settings{}, nil, err
	}
	t := root.table("name", "trusted_proxies", "access_log", "session", "rest", "web", "hooks", "cors", "datastore", "app", "upstream", "limits", "ldap", "oidc")
	s := DefaultSettings()
	s.Name = t["name"].string(s.Name)
	t["name"].require(cookieSafe.MatchString(s.Name), nameRule)
	s.TrustedProxies = each(t["trusted_proxies"], readProxy)
	s.AccessLog = t["access_log"].bool(false)
	s.Session.read(t["session"])
	s.REST.read(t["rest"], policy)
	s.Web.read(t["web"], s.Name, dir)
	s.Hooks.Env = each(t["hooks"].table("env")["env"], readVariableName)
	s.CORS.Origins = each(t["cors"].table("origins")["origins"], readOrigin)
	s.Datastore.read(t["datastore"], dir)
	s.Apps = readApps(t["app"], t["upstream"], dir, policy)
	s.OIDC = readOIDC(t["oidc"], policy)
	s.Limits.read(t["limits"])
	s.LDAP = readLDAP(t["ldap"], dir, policy)
	return s, root.warnings, root.err
}

// readProxy returns IPv4 in its plain form, which is how peers are compared.
func readProxy(s setting) netip.Prefix {
	text := s.string("")
	prefix, err := netip.ParsePrefix(text)
	if address, notAddress := netip.ParseAddr(text); notAddress == nil {
		prefix, err = address.Prefix(address.BitLen())
	}
	s.require(err == nil, "%q is neither an IP address nor a range such as 192.0.2.0/24", text)
	if prefix = prefix.Masked(); prefix.Addr().Is4In6() {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
	}
	s.warnIf(prefix.Bits() == 0, "%s lets every client choose its own address", prefix)
	return prefix
}

func readOrigin(s setting) string {
	origin := strings.ToLower(strings.TrimSuffix(s.string(""), "/"))
	s.require(!strings.Contains(origin, "*"), "requests carry cookies, so there is no wildcard: list each origin")
	u, err := url.Parse(origin)
	if err != nil || !hasHost(u) || origin != u.Scheme+"://"+u.Host || !quotable.MatchString(origin) {
		s.require(false, "%q is not an origin such as https://app.example", origin)
		return ""
	}
	return strings.TrimSuffix(origin, defaultPorts[u.Scheme])
}

// readVariableName keeps the cluster's secret and the admin token from hooks.
func readVariableName(s setting) string {
	name := s.string("")
	s.require(variableName.MatchString(name), "%q is not the name of one environment variable", name)
	s.require(!strings.HasPrefix(strings.ToUpper(name), "SEATGATE_"), "%s is Seatgate's own, as is every name that starts with SEATGATE_", name)
	_, set := os.LookupEnv(name)
	s.warnIf(!set, "the environment variable %s is not set", name)
	return name
}

func hasHost(u *url.URL) bool {
	_, err := netip.ParseAddrPort("0.0.0.0:" + u.Port())
	return u.Hostname() != "" && (err == nil || u.Port() == "" && !strings.HasSuffix(u.Host, ":"))
}

func (s *SessionSettings) read(table setting) {
	t := table.table("idle_timeout", "min_idle_timeout", "max_lifetime", "unused_timeout", "rotate_cookie", "take_over", "cookie_domain")
	idle, floor := t["idle_timeout"], t["min_idle_timeout"]
	// Whichever of the two is left out gives way to the other.
	s.MinIdleTimeout = floor.duration(s.MinIdleTimeout, time.Second)
	s.IdleTimeout = idle.duration(max(s.IdleTimeout, s.MinIdleTimeout), time.Second)
	floor.require(!floor.given() || s.MinIdleTimeout <= s.IdleTimeout, "it is above idle_timeout")
	s.MinIdleTimeout = min(s.MinIdleTimeout, s.IdleTimeout)

	s.MaxLifetime = t["max_lifetime"].duration(0, time.Second)
	s.UnusedTimeout = t["unused_timeout"].duration(0, time.Second)
	s.RotateCookie = t["rotate_cookie"].bool(s.RotateCookie)
	t["rotate_cookie"].warnIf(!s.RotateCookie, "false allows session fixation: whoever plants a guest cookie shares the login that follows")
	s.TakeOver = t["take_over"].bool(s.TakeOver)
	s.CookieDomain = readCookieDomain(t["cookie_domain"])
}

// readCookieDomain refuses one for which browsers would drop the cookie, so that nobody could sign in.
func readCookieDomain(s setting) string {
	domain := strings.ToLower(strings.Trim(s.string(""), "."))
	if domain == "" {
		return ""
	}
	_, notAddress := netip.ParseAddr(domain)
	s.require(hostName.MatchString(domain) && notAddress != nil, "%q must be a domain such as example.com", domain)
	_, err := publicsuffix.EffectiveTLDPlusOne(domain)
	s.require(err == nil, "browsers set no cookie for all of %q: name a domain below it", domain)
	return domain
}

func (r *REST) read(table setting, policy *roles.Policy) {
	group := table.table("group")["group"]
	r.Group = group.string("")
	group.warnIf(r.Group != "" && policy.ForceLogin(), "it has no effect under force login")
}

func (w *Web) read(table setting, name, dir string) {
	t := table.table("auth", "use_directory", "realm", "digest_algorithms", "home_page")
	w.Auth = t["auth"].choice(w.Auth, Custom, Basic, Digest)
	w.UseDirectory = t["use_directory"].bool(w.UseDirectory)
	t["use_directory"].warnIf(w.UseDirectory && w.Auth == Custom, `it has no effect unless auth is "basic" or "digest"`)
	w.Realm = t["realm"].string(name)
	t["realm"].require(quotable.MatchString(w.Realm), "it goes into a header, so it must be 1 to 128 ASCII characters without quotes or backslashes")

	if list := t["digest_algorithms"]; list.given() {
		w.DigestAlgorithms = each(list, func(s setting) string { return s.choice("", "SHA-256", "MD5", "SHA-512-256") })
		distinct := slices.Compact(slices.Sorted(slices.Values(w.DigestAlgorithms)))
		list.require(len(distinct) > 0 && len(distinct) == len(w.DigestAlgorithms), "expected at least one algorithm, and each once")
	}
	if home := t["home_page"]; home.given() {
		w.HomePage = readLocalPath(home, "web/")
		home.warnIf(w.HomePage != "" && !isFile(filepath.Join(dir, webFolder, w.HomePage)), "there is no file %q in web/", w.HomePage)
	}
}

// readLocalPath returns a clean path that stays within a folder, or nothing.
func readLocalPath(s setting, within string) string {
	text := s.string("")
	if text == "" {
		return ""
	}
	s.require(filepath.IsLocal(text) && !strings.Contains(text, `\`), "%q is not a relative path within %s, written with /", text, within)
	return path.Clean(text)
}

func isFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

func (l *Limits) read(table setting) {
	t := table.table("body", "hook_timeout", "storage", "failed_logins_per_minute")
	l.Body = t["body"].size(l.Body, maxBody)
	l.HookTimeout = t["hook_timeout"].duration(l.HookTimeout, time.Millisecond)
	l.Storage = int(t["storage"].size(int64(l.Storage), maxStorage))
	failures := t["failed_logins_per_minute"]
	n := failures.number(int64(l.FailedLoginsPerMinute))
	failures.require(n >= 0 && n <= math.MaxInt32, "must be from 1 to %d, or 0 for no limit", math.MaxInt32)
	l.FailedLoginsPerMinute = int(n)
}
