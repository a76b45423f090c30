package project

import (
	"cmp"
	"crypto/x509"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/seatgate/seatgate/internal/roles"
)

// The marks in LDAP filters, for a person's name and for a member's DN.
const (
	NameMark = "{name}"
	DNMark   = "{dn}"
)

// The ways to find a person's LDAP groups.
const (
	// GroupsAuto is GroupsInChain for an entry of Active Directory, and otherwise GroupsBySearch.
	GroupsAuto       = "auto"
	GroupsBySearch   = "search"
	GroupsByMemberOf = "member_of"
	GroupsInChain    = "active_directory"
	GroupsNone       = "none"
)

var (
	ldapKeys = []string{
		"urls", "start_tls", "ca_file", "timeout", "bind_dn", "bind_password", "base", "user_filter", "name_attribute",
		"email_attribute", "attributes", "group_lookup", "group_base", "group_filter", "max_lifetime",
	}
	ldapPorts     = map[string]string{"ldap": "389", "ldaps": "636"}
	attributeName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]*$`)
	filterMark    = regexp.MustCompile(`\{\w*\}`)
)

// LDAP is the [ldap] table.
type LDAP struct {
	Servers []LDAPServer
	// RootCAs is nil for the system's.
	RootCAs *x509.CertPool
	Timeout time.Duration
	// BindDN is empty for anonymous searches. BindPassword must not be shown.
	BindDN, BindPassword string

	Base, UserFilter              string
	NameAttribute, EmailAttribute string
	// Attributes are the others that hooks see.
	Attributes []string

	GroupLookup, GroupBase, GroupFilter string

	// MaxLifetime is off at zero.
	MaxLifetime time.Duration
	Admission   Admission
}

// LDAPServer has TLS or StartTLS set, unless it is on loopback.
type LDAPServer struct {
	URL, Host, Port string
	TLS, StartTLS   bool
}

// readLDAP returns nil if there is no such table.
func readLDAP(table setting, dir string, policy *roles.Policy) *LDAP {
	if !table.given() {
		return nil
	}
	t := table.table(slices.Concat(ldapKeys, admissionKeys)...)
	l := &LDAP{}
	l.Servers = each(t["urls"], func(s setting) LDAPServer { return readLDAPServer(s, t["start_tls"]) })
	t["urls"].require(len(l.Servers) > 0, `list at least one server, such as ["ldaps://ldap.example.com"]`)
	l.RootCAs = readLDAPAuthorities(t["ca_file"], dir)
	l.Timeout = t["timeout"].duration(3*time.Second, 100*time.Millisecond)
	t["timeout"].require(l.Timeout <= time.Minute, "must be at most a minute")

	l.BindDN = t["bind_dn"].string("")
	l.BindPassword = expand(t["bind_password"])
	t["bind_password"].require(l.BindDN == "" || l.BindPassword != "", "it is empty, and bind_dn needs one")
	t["bind_dn"].require(l.BindDN != "" || !t["bind_password"].given(), "it is missing, and bind_password needs it")

	l.Base = readDN(t["base"], "")
	l.NameAttribute = readAttribute(t["name_attribute"], "uid")
	l.UserFilter = readFilter(t["user_filter"], "("+l.NameAttribute+"="+NameMark+")", NameMark)
	l.EmailAttribute = readAttribute(t["email_attribute"], "mail")
	l.Attributes = each(t["attributes"], func(s setting) string { return readAttribute(s, "") })

	l.MaxLifetime = t["max_lifetime"].duration(0, time.Second)
	l.Admission = readAdmission(t, policy)
	l.readGroups(t)
	return l
}

func (l *LDAP) readGroups(t map[string]setting) {
	lookup := GroupsAuto
	if t["group_filter"].given() {
		lookup = GroupsBySearch
	}
	l.GroupLookup = t["group_lookup"].choice(lookup, GroupsAuto, GroupsBySearch, GroupsByMemberOf, GroupsInChain, GroupsNone)
	l.GroupBase = readDN(t["group_base"], l.Base)
	l.GroupFilter = readFilter(t["group_filter"], "(|(member={dn})(uniqueMember={dn}))", DNMark, NameMark)
	t["group_filter"].require(!t["group_filter"].given() || l.GroupLookup == GroupsBySearch, `only group_lookup = "search" uses it`)

	namesGroup := slices.ContainsFunc(l.Admission.Allow, func(group string) bool { return group != Everybody }) ||
		slices.ContainsFunc(l.Admission.Grants, func(grant Grant) bool { return grant.Group != Everybody })
	t["group_lookup"].require(l.GroupLookup != GroupsNone || !namesGroup, `with "none", nobody is in the groups that allow and grant name`)
}

// readLDAPServer never quotes the URL, since somebody may have put a password in it.
func readLDAPServer(s, startTLS setting) LDAPServer {
	text := strings.TrimSuffix(s.string(""), "/")
	u, err := url.Parse(text)
	if err != nil || ldapPorts[u.Scheme] == "" || u.Hostname() == "" || !strings.EqualFold(text, u.Scheme+"://"+u.Host) {
		s.require(false, "expected ldaps://HOST or ldap://HOST, with nothing but a port after it")
		return LDAPServer{}
	}
	server := LDAPServer{URL: text, Host: u.Hostname(), Port: cmp.Or(u.Port(), ldapPorts[u.Scheme]), TLS: u.Scheme == "ldaps"}
	port, err := strconv.ParseUint(server.Port, 10, 16)
	s.require(err == nil && port > 0, "%s is not a port", server.Port)

	address, _ := netip.ParseAddr(server.Host) // A name gives the zero address, which is not loopback.
	onLoopback := address.IsLoopback() || strings.EqualFold(server.Host, "localhost")
	server.StartTLS = startTLS.bool(!onLoopback) && !server.TLS
	startTLS.require(server.TLS || server.StartTLS || onLoopback, "passwords would go to %s in plain text, which only loopback allows", server.Host)
	return server
}

func readLDAPAuthorities(s setting, dir string) *x509.CertPool {
	file := s.string("")
	if file == "" {
		return nil
	}
	if !filepath.IsAbs(file) {
		file = filepath.Join(dir, file)
	}
	if !isFile(file) {
		s.require(false, "there is no file %s", file)
		return nil
	}
	text, err := os.ReadFile(file)
	s.require(err == nil, "%v", err)
	pool := x509.NewCertPool()
	s.require(pool.AppendCertsFromPEM(text), "%s has no certificate in PEM form", file)
	return pool
}

func readDN(s setting, fallback string) string {
	dn := s.string(fallback)
	_, err := goldap.ParseDN(dn)
	s.require(err == nil && dn != "", "expected a DN such as dc=example,dc=com")
	return dn
}

func readAttribute(s setting, fallback string) string {
	name := s.string(fallback)
	s.require(attributeName.MatchString(name), "%q is not the name of one attribute", name)
	return name
}

// readFilter demands one of the marks, without which the filter would match the same entries for everybody.
func readFilter(s setting, fallback string, marks ...string) string {
	filter := s.string(fallback)
	used := filterMark.FindAllString(filter, -1)
	s.require(len(used) > 0, "it must have %s in it", strings.Join(marks, " or "))
	for _, mark := range used {
		s.require(slices.Contains(marks, mark), "%s means nothing here: use %s", mark, strings.Join(marks, " or "))
	}
	_, err := goldap.CompileFilter(filter)
	s.require(err == nil, "%q is not a filter such as %s", filter, fallback)
	return filter
}
