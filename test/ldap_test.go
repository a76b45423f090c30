package test

import (
	"encoding/base64"
	"fmt"
	"net"
	"net/url"
	"strings"
	"testing"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/seatgate/seatgate/test/rig"
)

const trustLoopback = "trusted_proxies = ['127.0.0.0/8']\n"

var forwardedGet = []string{"X-Forwarded-Uri", "/", "X-Forwarded-Method", "GET", "X-Forwarded-Host", "app.example", "X-Forwarded-For", "192.0.2.1"}

const ldapRules = `
allow = ["staff"]
grant = { "*" = ["read"], "CN=Admins, OU=groups, dc=example, dc=com" = ["manager"], "cn=admins,ou=groups,dc=example,dc=com" = ["admin"] }
`

// ldapTable has a timeout that a busy machine stays within.
func ldapTable(server *rig.Slapd, rest string, urls ...string) string {
	return fmt.Sprintf("[ldap]\ntimeout = '30s'\nurls = ['%s']\n%s%s\n", strings.Join(urls, "', '"), server.Settings(), rest)
}

func startWithLDAP(t *testing.T, settings, hooks string) *rig.Cluster {
	t.Helper()
	files := map[string]string{"roles.json": roles, "seatgate.toml": trustLoopback + settings, "hooks.js": hooks}
	return rig.Start(t, rig.Options{Nodes: 1, Licenses: 50, Files: files})
}

func reloadWithLDAP(t *testing.T, c *rig.Cluster, settings, hooks string) {
	t.Helper()
	rig.WriteFiles(t, c.Project, map[string]string{"seatgate.toml": trustLoopback + settings, "hooks.js": hooks})
	reply := c.Node(0).Admin("POST", "/v1/reload", "").Want(t, 200)
	if strings.Contains(reply.Body, `"error"`) {
		t.Fatal(reply.Body)
	}
}

func basicHeaderOf(name, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(name+":"+password))
}

func getWithBasic(n *rig.Node, path, cookie, name, password string) rig.Reply {
	return n.Do("GET", path, cookie, "", append([]string{"Authorization", basicHeaderOf(name, password)}, forwardedGet...)...)
}

func TestLDAPSignIn(t *testing.T) {
	t.Parallel()
	server := rig.StartSlapd(t, rig.SlapdOptions{Entries: ldapEntries()})
	down := "ldaps://" + rig.NewAddress()
	c := startWithLDAP(t, "limits.failed_logins_per_minute = 0\n"+ldapTable(server, ldapRules, down, server.TLSURL), "")
	n := c.Node(0)
	vouchedFor := func(name string) rig.Reply {
		t.Helper()
		cookie := n.Login("", name, name+"-secret").Want(t, 200).Cookie
		return n.Do("GET", "/_seatgate/verify", cookie, "", forwardedGet...).Want(t, 200)
	}

	ann := vouchedFor("ann").Header
	wantEqual(t, "ann", ann.Get("Remote-User")+" "+ann.Get("Remote-Email")+" "+ann.Get("Remote-Privileges"), "ann ann@example.com read")
	wantEqual(t, "the length of an entryUUID", len(ann.Get("Remote-Subject")), 36)
	vouchedFor(`o(d)d*\`)
	wantEqual(t, "warnings of the server that is down", strings.Count(n.Log(), "another answered"), 1)

	for name, password := range map[string]string{
		"ann": "wrong", "nobody": "wrong", "an*": "ann-secret", "ann)(uid=*": "ann-secret", `\61nn`: "ann-secret",
		"ann\x00": "ann-secret", "twin": "twin-secret", "bob": "", "cy": "\x00",
	} {
		n.Login("", name, password).Want(t, 401)
	}
	n.Login("", "dee", "dee-secret").Want(t, 403, "no group")
	addUser(t, n, "admin", `"password":"ours"`)
	n.Login("", "admin", "admin-secret").Want(t, 401)
	n.Login("", "ａdmin", "admin-secret").Want(t, 403, "own directory")

	form := url.Values{"name": {"bob"}, "password": {"bob-secret"}}.Encode()
	page := n.Do("POST", "/_seatgate/login", "", form, "Content-Type", "application/x-www-form-urlencoded").Want(t, 303)
	n.Session(page.Cookie).Want(t, 200, `"bob"`)

	for _, lookup := range []string{"search", "member_of"} {
		rules := strings.Replace(ldapRules, `["staff"]`, `"*"`, 1) + "start_tls = true\ngroup_lookup = '" + lookup + "'"
		reloadWithLDAP(t, c, ldapTable(server, rules, server.URL), "")
		wantEqual(t, lookup+": bob's groups", vouchedFor("bob").Header.Get("Remote-Groups"), "R&D (east),staff")
		cy := vouchedFor("cy").Header
		wantEqual(t, lookup+": cy's groups", cy.Get("Remote-Groups"), "R&D (east),admins,deputies,staff")
		wantEqual(t, lookup+": cy's privileges", cy.Get("Remote-Privileges"), "admin,read")
		wantEqual(t, lookup+": mallory's privileges", vouchedFor("mallory").Header.Get("Remote-Privileges"), "read")
	}
	reloadWithLDAP(t, c, ldapTable(server, "allow = ['CN=Unix, ou=groups, dc=example, dc=com']\ngroup_filter = '(memberUid={name})'", server.TLSURL), "")
	wantEqual(t, "dee's groups", vouchedFor("dee").Header.Get("Remote-Groups"), "unix")

	reloadWithLDAP(t, c, ldapTable(server, "", server.TLSURL), `
function onSignIn(person) { if (person.claims.dn.startsWith("cn=Dee,")) Session.setPrivileges("admin") }`)
	wantEqual(t, "what onSignIn grants", vouchedFor("dee").Header.Get("Remote-Privileges"), "admin,read")
	n.Login("", "ann", "ann-secret").Want(t, 403)

	reloadWithLDAP(t, c, ldapTable(server, ldapRules, server.TLSURL), "")
	n.Admin("PUT", "/v1/licenses", `{"limit":50,"perUser":{"max":2,"whenFull":"refuse"}}`).Want(t, 200)
	second := n.Login("", "ANN", "ann-secret").Want(t, 200).Cookie
	for _, spelling := range []string{"ann", " ann ", "ａｎｎ"} {
		n.Login("", spelling, "ann-secret").Want(t, 402)
	}
	n.Do("POST", "/_seatgate/login", "", "name=Ann&password=ann-secret&take_over=1").Want(t, 303)

	server.Stop()
	n.Login("", "cy", "cy-secret").Want(t, 503)
	n.Session(second).Want(t, 200, `"ann"`)
	n.Login("", "admin", "ours").Want(t, 200)
	server.Start()
	n.Login("", `o(d)d*\`, `o(d)d*\-secret`).Want(t, 200)

	if log := n.Log(); strings.Contains(log, "-secret") || !strings.Contains(log, "a sign-in could not be checked") {
		t.Errorf("the log has a secret, or lacks the outage:\n%s", log)
	}
}

func TestLDAPInBasicAndInHooks(t *testing.T) {
	t.Parallel()
	server := rig.StartSlapd(t, rig.SlapdOptions{Entries: ldapEntries(), WithoutTLS: true})
	table := ldapTable(server, ldapRules+"attributes = ['employeeType']", server.URL)
	const (
		basic   = "limits.hook_timeout = '30s'\nweb.auth = 'basic'\n"
		actions = "\nconst actions = { who() { Response.send(Session.userName) } }"
	)
	c := startWithLDAP(t, basic+"web.use_directory = true\n"+table, `
function onWebAuthentication(url, content, client, server, user, password) { return password === "own" }
const actions = { header() { Response.send("[" + (Request.headers.authorization ?? "") + "]") } }`)
	n := c.Node(0)
	verify := func(cookie, name, password string) rig.Reply {
		return getWithBasic(n, "/_seatgate/verify", cookie, name, password)
	}

	// The server would take an empty password, and so would a client that passed one on.
	direct, err := goldap.DialURL(server.URL)
	rig.Check(t, err)
	rig.Check(t, direct.UnauthenticatedBind("cn=Ann,"+ldapPeople))
	rig.Check(t, direct.Close())
	verify("", "ann", "").Want(t, 401)

	verify("", "ann", "ann-secret").Want(t, 200)
	verify("", "ANN", "ann-secret").Want(t, 200)
	wantUsed(t, c, 1)
	verify("", "ann", "own").Want(t, 401)
	getWithBasic(n, "/4DACTION/header", "", "ann", "ann-secret").Want(t, 200, "[]")
	getWithBasic(n, "/4DACTION/header", "", "script", "own").Want(t, 200, "[Basic ")

	server.Stop()
	verify("", "ann", "ann-secret").Want(t, 200)
	verify("", "ann", "wrong").Want(t, 503)
	n.Login("", "ann", "ann-secret").Want(t, 503)
	server.Start()

	const showPassword = `function onWebAuthentication(url, content, client, server, user, password) {
  Response.send("[" + password + (Request.headers.authorization ?? "") + "]")
  return false
}`
	for _, mode := range []string{basic, ""} {
		reloadWithLDAP(t, c, mode+table, showPassword)
		wantEqual(t, "what the hook sees of ann", getWithBasic(n, "/4DCGI/x", "", "Ann", "ann-secret").Body, "[]")
		wantEqual(t, "the hook sees its own user's header", strings.Contains(getWithBasic(n, "/4DCGI/x", "", "script", "own").Body, "Basic "), true)
	}

	reloadWithLDAP(t, c, basic+table, `
function onWebAuthentication(url, content, client, server, user, password) {
  return validateLDAP(user, password) !== null && Session.setPrivileges("read")
}`+actions)
	bob := getWithBasic(n, "/4DACTION/who", "", "BOB", "bob-secret").Want(t, 200, "bob").Cookie
	// From another address, nothing but the cookie can find the session.
	moved := n.Do("GET", "/4DACTION/who", bob, "", "Authorization", basicHeaderOf("Bob", "bob-secret"), "X-Forwarded-For", "192.0.2.2")
	wantEqual(t, "the cookie of a second request", moved.Want(t, 200, "bob").Cookie, "")
	getWithBasic(n, "/4DACTION/who", "", "bob", "bob-secret").Want(t, 200, "bob")
	wantUsed(t, c, 2)

	reloadWithLDAP(t, c, "limits.hook_timeout = '30s'\nlimits.failed_logins_per_minute = 8\n"+table, `
function onWebAuthentication() { return validateLDAP("cy", Request.headers.secret) !== null && Session.setPrivileges("read") }
function authentify(name, password) {
  const person = validateLDAP(name, password)
  if (person) Session.setPrivileges("read")
  return person
}
const exposed = {
  become(name, password) { return validateLDAP(name, password) && Session.setPrivileges("admin") },
  rename(name, password, userName) { return validateLDAP(name, password) && Session.setPrivileges({ userName }) },
}`+actions)
	cy := n.Do("GET", "/4DACTION/who", "", "", "Secret", "cy-secret").Want(t, 200, "cy").Cookie
	wantEqual(t, "the cookie of a second request", n.Do("GET", "/4DACTION/who", cy, "", "Secret", "cy-secret").Want(t, 200).Cookie, "")
	n.Login("", "ann", "wrong").Want(t, 200, "null")
	dee := n.Login("", "DEE", "dee-secret").Want(t, 200, `"provider":"ldap"`, `"name":"dee"`, `"employeeType":["tester"]`).Cookie
	n.Admin("PUT", "/v1/users/local", `{"password":"a password"}`).Want(t, 200)
	n.Call(dee, "rename", "dee", "dee-secret", "local").Want(t, 403, "own directory")
	mallory := n.Call(dee, "become", "mallory", "mallory-secret").Want(t, 200).Cookie
	n.Session(dee).Want(t, 401)
	n.Session(mallory).Want(t, 200, `"mallory"`, "admin")
	n.Admin("PUT", "/v1/licenses", `{"limit":50,"perUser":{"max":1,"whenFull":"refuse"}}`).Want(t, 200)
	n.Login("", " Mallory", "mallory-secret").Want(t, 402)

	// With the server down, only a refusal that comes before the bind is not a 503.
	rig.Until(t, "the throttle", func() bool { return n.Call(mallory, "become", "ann", "wrong").Status == 429 })
	server.Stop()
	n.Call(mallory, "become", "ann", "ann-secret").Want(t, 429)
	n.Login("", "ann", "ann-secret").Want(t, 429)
}

func TestCheckConnectsToLDAP(t *testing.T) {
	t.Parallel()
	server := rig.StartSlapd(t, rig.SlapdOptions{Entries: ldapEntries()})
	plain := rig.StartSlapd(t, rig.SlapdOptions{Entries: ldapEntries(), WithoutTLS: true})
	// The kernel completes a connection to this one, which then says nothing.
	silent, err := net.Listen("tcp", rig.NewAddress())
	rig.Check(t, err)
	defer silent.Close()

	dir := t.TempDir()
	check := func(args, settings string, code int, want string) {
		t.Helper()
		settings = strings.Replace(settings, rig.SlapdPassword, "${LDAP_PASSWORD}", 1)
		rig.WriteFiles(t, dir, map[string]string{"roles.json": roles, "seatgate.toml": settings})
		if out := seatgate(t, dir, "", args, code, want, "LDAP_PASSWORD="+rig.SlapdPassword); strings.Contains(out, "-secret") {
			t.Errorf("the output has a secret: %s", out)
		}
	}
	good := ldapTable(server, ldapRules+"start_tls = true", server.TLSURL, server.URL)
	check("check --connect .", good, 0, server.TLSURL+" (TLS) and "+server.URL+" (StartTLS)\nok")
	check("check --connect .", "", 0, "neither [oidc] nor [ldap]")
	check("check .", ldapTable(server, ldapRules, "ldaps://"+rig.NewAddress()), 0, "ok")

	changed := func(oldAndNew ...string) string { return strings.NewReplacer(oldAndNew...).Replace(good) }
	for _, c := range []struct{ settings, want string }{
		{changed("ca_file", "# ca_file"), server.TLSURL + ": starting TLS: tls: failed to verify"},
		{changed(server.CAFile, plain.CAFile, server.TLSURL, server.URL), "in ldap.ca_file"},
		{changed(server.URL, plain.URL), "if the server has no StartTLS"},
		{changed("start_tls = true", ""), "set ldap.start_tls = true"},
		{changed("ldap://", "ldaps://"), "fits the port"},
		{changed(server.URL, "ldap://"+rig.NewAddress()), "that the server is running"},
		{changed(server.URL, "ldap://"+silent.Addr().String(), "30s", "200ms"), "raise ldap.timeout"},
		{changed(rig.SlapdPassword, "another-secret"), "check ldap.bind_dn and ldap.bind_password"},
		{changed(`base = "`, `base = "ou=none,`), "check ldap.base"},
		{good + "name_attribute = 'initials'", "(initials={name}) finds nobody"},
		{good + "name_attribute = 'initials'\nuser_filter = '(uid={name})'", "check ldap.name_attribute"},
		{changed(`["staff"]`, `["stafff"]`), `there is no group "stafff"`},
	} {
		check("check --connect .", c.settings, 1, c.want)
	}
}
