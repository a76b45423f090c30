package project

import (
	"net/netip"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/internal/textfile"
)

const adminRoles = `{"forceLogin": true, "privileges": [{"privilege": "Admin"}]}`

func TestEverySetting(t *testing.T) {
	t.Setenv("SHOP_FILE", "${SHOP_FILE}.db")
	got := files{RolesFile: adminRoles, "tables.sql": "", settingsFile: `
name = "my-shop.v2"
trusted_proxies = ["192.0.2.1", "198.51.100.7/24", "::ffff:203.0.113.0/120", "::1"]
rest.group = "sales"
cors.origins = ["HTTPS://App.example:443/", "http://localhost:443"]
[session]
idle_timeout = "2h"
min_idle_timeout = "5m"
max_lifetime = "12h"
unused_timeout = "30s"
rotate_cookie = false
[web]
auth = "Digest"
use_directory = true
digest_algorithms = ["md5"]
home_page = ""
[datastore]
url = "sqlite:$x/${SHOP_FILE}"
schema = "./tables.sql"
shared = true
expose = ["Orders"]
hide = ["Orders.margin"]
dialect = "4D"
[upstream]
url = "http://[::1]:3000/"
public = ["/", "/img/"]
[[upstream.rule]]
path = "/staff/"
privileges = ["admin"]
[limits]
body = 4096
hook_timeout = "250ms"
storage = "1 KiB"
failed_logins_per_minute = 0
`}.load(t).Settings
	prefix := netip.MustParsePrefix
	want := Settings{
		Name:           "my-shop.v2",
		TrustedProxies: []netip.Prefix{prefix("192.0.2.1/32"), prefix("198.51.100.0/24"), prefix("203.0.113.0/24"), prefix("::1/128")},
		Session:        SessionSettings{2 * time.Hour, 5 * time.Minute, 12 * time.Hour, 30 * time.Second, false, true, ""},
		REST:           REST{"sales"},
		Web:            Web{"digest", true, "my-shop.v2", []string{"MD5"}, ""},
		CORS:           CORS{[]string{"https://app.example", "http://localhost:443"}},
		Datastore:      Datastore{"sqlite:$x/${SHOP_FILE}.db", "tables.sql", true, Dialect4D, []Name{{"Orders", 21}}, []Name{{"Orders.margin", 22}}},
		Apps: []App{{
			URL: &url.URL{Scheme: "http", Host: "[::1]:3000"}, Public: []string{"/", "/img/"}, Rules: []Rule{{"/staff/", []string{"Admin"}}}, SendHost: HostOfClient,
		}},
		Limits: Limits{4096, 250 * time.Millisecond, 1024, 0},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("\n got %+v\nwant %+v", got, want)
	}
}

func TestIdleTimeoutAndItsFloorGiveWay(t *testing.T) {
	for line, want := range map[string][2]time.Duration{
		"idle_timeout = '5s'":     {5 * time.Second, 5 * time.Second},
		"idle_timeout = '2h'":     {2 * time.Hour, time.Hour},
		"min_idle_timeout = '5s'": {time.Hour, 5 * time.Second},
		"min_idle_timeout = '2h'": {2 * time.Hour, 2 * time.Hour},
	} {
		if s := (files{settingsFile: "session." + line}).load(t).Settings.Session; [2]time.Duration{s.IdleTimeout, s.MinIdleTimeout} != want {
			t.Errorf("%s: got %+v, want %v", line, s, want)
		}
	}
}

func TestOddSettingsWarn(t *testing.T) {
	for text, want := range map[string]string{
		"\nsession.rotate_cookie = false":                       "2: session.rotate_cookie: false allows session fixation",
		"trusted_proxies = ['0.0.0.0/0']":                       "1: trusted_proxies: 0.0.0.0/0 lets every client",
		"rest.group = 'sales'":                                  "1: rest.group: it has no effect",
		"web.use_directory = true":                              "1: web.use_directory: it has no effect",
		"web.home_page = 'start.html'":                          "1: web.home_page: there is no file",
		"[datastore]\nurl = 'postgres://h/d'\nschema = 'a.sql'": "3: datastore.schema: it is run only for SQLite",
	} {
		got := files{settingsFile: text}.load(t).Warnings
		if !slices.ContainsFunc(got, func(p textfile.Problem) bool { return strings.HasPrefix(p.Error(), settingsFile+":"+want) }) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestBadSettingsNameTheirLine(t *testing.T) {
	t.Setenv("SHOP_PASSWORD", "s3cret%zz")
	const rule = "[[upstream.rule]]\npath = '/a/'\nprivileges = ['admin']\n[[upstream.rule]]\n"
	for _, c := range [][2]string{
		{"\nname = ", "2: not valid TOML"},
		{"name = 'a'\nname = 'b'", "2: not valid TOML"},
		{"\nname =\u00a0'a'", "2: not valid TOML: U+00A0"},
		{"name = “a”", "1: not valid TOML: U+201C"},
		{"[web]\n\n[web]", "3: not valid TOML"},
		{"\n[sesion]", "2: unknown setting sesion"},
		{"[hooks]\nenv = ['seatgate_secret']", "2: hooks.env: seatgate_secret is Seatgate's own"},
		{"[hooks]\nenv = ['APP_*']", "2: hooks.env: \"APP_*\" is not the name of one"},
		{"\nName = 'a'", "2: unknown setting Name"},
		{"[session]\nidle = '1s'", "2: unknown setting session.idle"},
		{"[session]\nname = 'a'", "2: unknown setting session.name"},
		{"\nsession = 3", "2: session: expected a table"},
		{"# name = 'a'\nname = 'a b'", "2: name: it is part of the cookie's name"},
		{"trusted_proxies = [\n'::1',\n'proxy']", `3: trusted_proxies: "proxy" is neither`},
		{"trusted_proxies = '::1'", "1: trusted_proxies: expected a list"},
		{"[session]\nidle_timeout = 60", "2: session.idle_timeout: expected a duration"},
		{"[session]\nidle_timeout = '1y'", `2: session.idle_timeout: "1y" is not a duration`},
		{"[session]\nidle_timeout = '0s'", "2: session.idle_timeout: must be from 1s"},
		{"[session]\nmax_lifetime = '-1h'", "2: session.max_lifetime: must be from 1s"},
		{"[session]\nidle_timeout = '1m'\nmin_idle_timeout = '2m'", "3: session.min_idle_timeout: it is above"},
		{"\nsession = {rotate_cookie = 'false'}", "2: session.rotate_cookie: expected true or false"},
		{"web.auth = 'ntlm'", `1: web.auth: "ntlm" is not one of`},
		{`web.realm = 'a"b'`, "1: web.realm: it goes into a header"},
		{"web.digest_algorithms = []", "1: web.digest_algorithms: expected"},
		{"web.home_page = '../roles.json'", `1: web.home_page: "../roles.json" is not a relative path`},
		{"cors.origins = ['*']", "1: cors.origins: requests carry cookies"},
		{"cors.origins = ['app.example']", `1: cors.origins: "app.example" is not an origin`},
		{"cors.origins = ['https://app.example/x']", `1: cors.origins: "https://app.example/x" is not an origin`},
		{"\n[datastore]\nexpose = ['A']", "2: datastore.url: it is missing"},
		{"datastore.url = 'postgres://u:s3cret@h/${SHOP_UNSET}'", "1: datastore.url: the environment variable SHOP_UNSET is not set"},
		{"datastore.url = 'postgres://u:${SHOP_PASSWORD}@h/d'", "1: datastore.url: it is not a valid URL"},
		{"datastore.url = 'mysql://u:${SHOP_PASSWORD}@h/d'", "1: datastore.url: expected sqlite:"},
		{"datastore.url = 'sqlite:${A:-b}'", "1: datastore.url: a variable must be written"},
		{"datastore.url = 'sqlite:./web/app.db'", "1: datastore.url: the database must not be in web/"},
		{"[datastore]\nurl = 'sqlite:a'\nschema = 'gone.sql'", "3: datastore.schema: there is no file"},
		{"[datastore]\nurl = 'sqlite:a'\nhide = ['notes']", `3: datastore.hide: "notes" is not one column`},
		{"upstream.url = 'http://u:s3cret@h'", "1: upstream.url: expected http://"},
		{"upstream.url = 'http://h/app'", "1: upstream.url: expected http://"},
		{"upstream.url = 'http://h:99999'", "1: upstream.url: expected http://"},
		{"upstream.public = ['']", `1: upstream.public: "" must start with /`},
		{"[upstream.rule]\npath = '/a'", "1: upstream.rule: expected rules"},
		{rule + "path = '/b/*'", `5: upstream.rule.path: "/b/*" must be a plain path`},
		{rule + "path = '/b//c'", `5: upstream.rule.path: "/b//c" must be written "/b/c"`},
		{rule + "path = '/b'", "4: upstream.rule.privileges: a rule needs at least one"},
		{rule + "privileges = ['admin']", "4: upstream.rule: a rule needs a path"},
		{rule + "path = '/b'\nprivilege = ['admin']", "6: unknown setting upstream.rule.privilege"},
		{rule + "path = '/b'\nprivileges = ['admni']", `6: upstream.rule.privileges: roles.json does not declare the privilege "admni"`},
		{rule + "path = '/A'\nprivileges = ['admin']", `4: upstream.rule: "/A" has a rule already`},
		{"upstream.rule = [\n{path = '/a', privileges = ['admin']},\n{path = 'b'}]", `3: upstream.rule.path: "b" must start with /`},
		{"[[app]]\nurl = 'http://h'", "1: app: an application needs a host"},
		{"[[app]]\nhost = 'a.example:8080'", `2: app.host: "a.example:8080" must be a name`},
		{"[[app]]\nhost = '*.example'", `2: app.host: "*.example" must be a name`},
		{"[[app]]\nhost = 'a.example'\n[[app]]\nhost = 'A.example.'", `4: app.host: "a.example" has an application already`},
		{"[[app]]\nhost = 'a'\n[[app.rule]]\npath = '/a'\nprivileges = ['admin']\n[[app]]\nhost = 'b'\n[[app.rule]]\npath = 'b'", `9: app.rule.path: "b" must start with /`},
		{"upstream.pool = 'CAD'", "1: upstream.pool: a pool's name has"},
		{"upstream.idle_timeout = '5m'", "1: upstream.idle_timeout: it is that of a lease, and needs a pool"},
		{"upstream.host = 'a.example'", "1: unknown setting upstream.host"},
		{"[upstream]\nurl = 'http://h'\nca_file = 'ca.pem'", `3: upstream.ca_file: there is no file "ca.pem"`},
		{"[upstream]\nurl = 'https://h'\nca_file = 'roles.json'", `3: upstream.ca_file: "roles.json" holds no certificate`},
		{"[upstream]\nurl = 'http://h'\nserver_name = 'h'", "3: upstream.server_name: it needs a url that starts with https://"},
		{"upstream.send_host = 'upstream'", "1: upstream.send_host: it needs a url"},
		{"session.cookie_domain = 'co.uk'", "1: session.cookie_domain: browsers set no cookie for all of"},
		{"session.cookie_domain = '192.0.2.1'", `1: session.cookie_domain: "192.0.2.1" must be a domain`},
		{"limits.storage = '1MB'", "1: limits.storage: must be from 2 to 524288 bytes"},
		{"limits.body = '1.5MB'", "1: limits.body: expected a size"},
		{"limits.failed_logins_per_minute = -1", "1: limits.failed_logins_per_minute: must be from"},
	} {
		files{RolesFile: adminRoles, settingsFile: c[0]}.wantRefusal(t, settingsFile+":"+c[1])
	}
}
