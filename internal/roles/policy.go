// Package roles reads 4D's roles.json and answers who may do what. Unlike in 4D,
// no mistake in the file opens anything.
package roles

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const (
	// guest is the privilege that every session has.
	guest = "guest"
	// webAdmin is 4D's name for its own administration sessions.
	webAdmin = "webadmin"
)

// Policy is a parsed roles.json. Names ignore case. It never changes, so it is
// safe for concurrent use.
type Policy struct {
	// source is the file's name.
	source                 string
	forceLogin, restricted bool
	// anyPrivilege is set when there is no file to declare privileges in.
	anyPrivilege bool
	privileges   map[string]privilege
	roles        map[string]role
	rules        map[ruleKey]rule
	// order has the keys of rules as the file first gives them.
	order []ruleKey
}

type privilege struct {
	name string
	// grants is the privilege itself and all that it includes.
	grants []string
}

type role struct {
	name   string
	grants []string
}

// Default is the policy without a file: force login, no role and no rule. Every
// privilege counts as declared, in the spelling it is given.
func Default() *Policy { return &Policy{forceLogin: true, anyPrivilege: true} }

// ForceLogin reports whether guests are kept to descriptive requests.
func (p *Policy) ForceLogin() bool { return p.forceLogin }

// fold also evens out how an editor has composed accents, or a rule could miss its table.
func fold(name string) string { return norm.NFC.String(strings.ToLower(strings.TrimSpace(name))) }

// Privilege returns a privilege's name as it was declared.
func (p *Policy) Privilege(name string) (declared string, ok bool) {
	if p.anyPrivilege {
		name = strings.TrimSpace(name)
		return name, name != ""
	}
	found, ok := p.privileges[fold(name)]
	return found.name, ok
}

// HasRole reports whether a role is declared.
func (p *Policy) HasRole(name string) bool {
	_, ok := p.roles[fold(name)]
	return ok
}

// AcceptsAnyPrivilege reports whether every name counts as declared, as it does without a file.
func (p *Policy) AcceptsAnyPrivilege() bool { return p.anyPrivilege }

// PrivilegeNames returns the declared privileges, sorted.
func (p *Policy) PrivilegeNames() (names []string) {
	for _, declared := range p.privileges {
		names = append(names, declared.name)
	}
	slices.Sort(names)
	return names
}

// RoleNames returns the declared roles, sorted.
func (p *Policy) RoleNames() (names []string) {
	for _, declared := range p.roles {
		names = append(names, declared.name)
	}
	slices.Sort(names)
	return names
}

// Expand returns all that the privileges and roles grant, sorted and without
// repeats. Undeclared names grant nothing.
func (p *Policy) Expand(privileges, roles []string) []string {
	var held []string
	for _, name := range privileges {
		if declared, ok := p.Privilege(name); ok && !holds(held, declared) {
			held = append(append(held, declared), p.privileges[fold(name)].grants...)
		}
	}
	for _, name := range roles {
		held = append(held, p.roles[fold(name)].grants...)
	}
	slices.Sort(held)
	return slices.Compact(held)
}

// holds ignores case, since a session may be older than the file's spelling.
func holds(held []string, name string) bool {
	name = norm.NFC.String(name)
	return slices.ContainsFunc(held, func(h string) bool { return strings.EqualFold(norm.NFC.String(h), name) })
}
