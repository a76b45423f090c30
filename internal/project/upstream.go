package project

import (
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/seatgate/seatgate/internal/roles"
)

func (u *Upstream) read(table setting, policy *roles.Policy) {
	t := table.table("url", "public", "rule")
	if u.URL = strings.TrimSuffix(t["url"].string(""), "/"); u.URL != "" {
		// With a path here, the application would not see the path that the rules judged.
		parsed, err := url.Parse(u.URL)
		ok := err == nil && defaultPorts[parsed.Scheme] != "" && hasHost(parsed) && strings.EqualFold(u.URL, parsed.Scheme+"://"+parsed.Host)
		t["url"].require(ok, "expected http:// or https://, a host and a port, and nothing more: no user, path or query")
	}
	u.Public = each(t["public"], readRequestPath)
	for _, entry := range t["rule"].list("rules, each under [[upstream.rule]]") {
		rule := readRule(entry, policy)
		entry.require(!slices.ContainsFunc(u.Rules, func(earlier Rule) bool {
			return strings.EqualFold(path.Clean(earlier.Path), path.Clean(rule.Path))
		}), "%q has a rule already", rule.Path)
		u.Rules = append(u.Rules, rule)
	}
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
