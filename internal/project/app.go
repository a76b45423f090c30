package project

import (
	"crypto/x509"
	"net/netip"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/roles"
)

// App is an [[app]] table, or [upstream]. Its paths are decoded and clean, but for a closing slash.
type App struct {
	// Host is as NormalHost returns it. It is empty for [upstream], which serves every other host.
	Host string
	// URL is nil under forward-auth. Its scheme is http, https or h2c, with a host, or else unix, with a path.
	URL *url.URL
	// Pool, if set, is the one from which each person needs a lease. That ends after IdleTimeout without activity.
	Pool        string
	IdleTimeout time.Duration
	// Public paths need no login. Background paths need one, but are not activity.
	Public, Background []string
	Rules              []Rule
	// SendHost is HostOfClient or HostOfUpstream.
	SendHost string
	// Authorities, if set, are the only ones whose certificates are believed.
	Authorities *x509.CertPool
	// ServerName, if set, is the name that the certificate must have, in place of the URL's.
	ServerName string
}

// The values of send_host.
const (
	HostOfClient   = "client"
	HostOfUpstream = "upstream"
)

// Rule keeps a path for sessions that hold one of the privileges.
type Rule struct {
	Path string
	// Privileges is never empty, and is spelt as roles.json declares them.
	Privileges []string
}

var (
	appKeys  = []string{"url", "pool", "idle_timeout", "public", "background", "rule", "send_host", "ca_file", "server_name"}
	hostName = regexp.MustCompile(`^[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*$`)
)

// NormalHost returns the name in a Host header: in lower case, without its port, brackets or closing dot.
func NormalHost(header string) string {
	name := (&url.URL{Host: header}).Hostname()
	return strings.ToLower(strings.TrimSuffix(name, "."))
}

// readApps returns the applications, with [upstream] last. A project that names none has an
// empty [upstream], under which forward-auth asks every request for a login.
func readApps(named, upstream setting, dir string, policy *roles.Policy) []App {
	var apps []App
	for _, entry := range named.list("applications, each under [[app]]") {
		t := entry.table(append([]string{"host"}, appKeys...)...)
		entry.require(t["host"].given(), "an application needs a host; [upstream] is for the one that serves all other hosts")
		app := readApp(t, dir, policy)
		app.Host = readHost(t["host"])
		t["host"].require(!slices.ContainsFunc(apps, func(earlier App) bool { return earlier.Host == app.Host }), "%q has an application already", app.Host)
		apps = append(apps, app)
	}
	if upstream.given() || len(apps) == 0 {
		apps = append(apps, readApp(upstream.table(appKeys...), dir, policy))
	}
	return apps
}

func readApp(t map[string]setting, dir string, policy *roles.Policy) App {
	app := App{
		URL:         readAppURL(t["url"], dir),
		Public:      each(t["public"], readRequestPath),
		Background:  each(t["background"], readRequestPath),
		Rules:       readRules(t["rule"], policy),
		SendHost:    t["send_host"].choice(HostOfClient, HostOfClient, HostOfUpstream),
		Authorities: readAuthorities(t["ca_file"], dir),
		ServerName:  t["server_name"].string(""),
	}
	if t["pool"].given() {
		app.Pool = t["pool"].string("")
		app.IdleTimeout = t["idle_timeout"].duration(15*time.Minute, time.Second)
		t["pool"].require(fsm.IsPoolName(app.Pool), "a pool's name has 1 to 64 of a-z, 0-9, dots, hyphens and underscores")
	}
	t["idle_timeout"].require(!t["idle_timeout"].given() || app.Pool != "", "it is that of a lease, and needs a pool; session.idle_timeout is that of a login")
	t["send_host"].require(!t["send_host"].given() || app.URL != nil, "it needs a url; under forward-auth your own proxy sets the host")
	isHTTPS := app.URL != nil && app.URL.Scheme == "https"
	for _, key := range []string{"ca_file", "server_name"} {
		t[key].require(!t[key].given() || isHTTPS, "it needs a url that starts with https://")
	}
	return app
}

func readHost(s setting) string {
	text := s.string("")
	if address, err := netip.ParseAddr(strings.Trim(text, "[]")); err == nil {
		return address.String()
	}
	host := strings.ToLower(strings.TrimSuffix(text, "."))
	s.require(hostName.MatchString(host), "%q must be a name such as app.example.com, in ASCII, without a scheme, a port or a wildcard", text)
	return host
}

func readAppURL(s setting, dir string) *url.URL {
	text := s.string("")
	if text == "" {
		return nil
	}
	if socket, ok := strings.CutPrefix(text, "unix:"); ok {
		s.require(socket != "", "unix: needs the path of a socket")
		return &url.URL{Scheme: "unix", Path: within(dir, socket)}
	}
	// With a path here, the application would not see the path that the rules judged.
	text = strings.TrimSuffix(text, "/")
	parsed, err := url.Parse(text)
	ok := err == nil && slices.Contains([]string{"http", "https", "h2c"}, parsed.Scheme) &&
		hasHost(parsed) && strings.EqualFold(text, parsed.Scheme+"://"+parsed.Host)
	s.require(ok, "expected http:// or https://, a host and a port, and nothing more: no user, path or query. h2c:// and unix:PATH will do too")
	return parsed
}

// within takes a relative path to start at the project folder.
func within(dir, name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(dir, name)
}

func readAuthorities(s setting, dir string) *x509.CertPool {
	if !s.given() {
		return nil
	}
	name := within(dir, s.string(""))
	if !isFile(name) {
		s.require(false, "there is no file %q", s.string(""))
		return nil
	}
	pem, err := os.ReadFile(name)
	s.require(err == nil, "%v", err)
	pool := x509.NewCertPool()
	found := pool.AppendCertsFromPEM(pem)
	s.require(found, "%q holds no certificate in PEM form", s.string(""))
	return pool
}

func readRules(list setting, policy *roles.Policy) (rules []Rule) {
	for _, entry := range list.list("rules, each under [[" + list.label() + "]]") {
		rule := readRule(entry, policy)
		entry.require(!slices.ContainsFunc(rules, func(earlier Rule) bool {
			return strings.EqualFold(path.Clean(earlier.Path), path.Clean(rule.Path))
		}), "%q has a rule already", rule.Path)
		rules = append(rules, rule)
	}
	return rules
}

func readRule(entry setting, policy *roles.Policy) Rule {
	t := entry.table("path", "privileges")
	entry.require(t["path"].given(), "a rule needs a path")
	rule := Rule{Path: readRequestPath(t["path"])}
	rule.Privileges = each(t["privileges"], func(s setting) string {
		declared, ok := policy.Privilege(s.string(""))
		s.require(ok, "%s does not declare the privilege %q", RolesFile, s.string(""))
		return declared
	})
	// An empty list could be meant as everybody or as nobody.
	t["privileges"].require(len(rule.Privileges) > 0, "a rule needs at least one privilege")
	return rule
}

// readRequestPath refuses what no decoded, cleaned request path would match: as a
// rule, it would leave open what it seems to close.
func readRequestPath(s setting) string {
	text := s.string("")
	clean := path.Clean(text)
	s.require(strings.HasPrefix(text, "/"), "%q must start with /", text)
	s.require(text == clean || text == clean+"/" && clean != "/", "%q must be written %q", text, clean)
	s.require(!strings.ContainsAny(text, `*?#%\`) && !strings.ContainsFunc(text, unicode.IsControl),
		"%q must be a plain path, which covers all below it: no wildcard, query, percent-encoding or backslash", text)
	return text
}
