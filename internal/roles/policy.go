// Package roles reads 4D's roles.json and answers who may do what. Unlike in 4D,
// no mistake in the file opens anything.
package roles

import (
	"slices"
	"strings"
)

// Action is something a rule can allow.
type Action string

// The actions of roles.json.
const (
	Read     Action = "read"
	Create   Action = "create"
	Update   Action = "update"
	Drop     Action = "drop"
	Execute  Action = "execute"
	Describe Action = "describe"
	promote  Action = "promote"
)

const (
	datastore = "ds"
	// guest is the privilege that every session has.
	guest = "guest"
)

// Resource is the datastore ("ds"), a dataclass, or an attribute or function of one.
type Resource struct{ Class, Member string }

// Policy is a parsed roles.json. Privilege and role names ignore case.
type Policy struct {
	forceLogin, restricted bool
	// undeclared is set when there is no file: any privilege name is then good.
	undeclared bool
	privileges map[string]privilege
	roles      map[string][]string
	rules      map[ruleKey]rule
}

type privilege struct {
	name string
	// grants is the privilege itself and all that it includes.
	grants []string
}

type ruleKey struct {
	kind string
	Resource
}

// rule lists who may do each action. An action that is present but empty admits nobody.
type rule map[Action][]string

// Default is the policy without a file: force login, and no rule.
func Default() *Policy { return &Policy{forceLogin: true, undeclared: true} }

// ForceLogin reports whether guests are kept to descriptive requests.
func (p *Policy) ForceLogin() bool { return p.forceLogin }

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// Privilege returns a privilege's name as it was declared.
func (p *Policy) Privilege(name string) (declared string, ok bool) {
	if p.undeclared {
		return fold(name), fold(name) != ""
	}
	found, ok := p.privileges[fold(name)]
	return found.name, ok
}

// HasRole reports whether a role is declared.
func (p *Policy) HasRole(name string) bool {
	_, ok := p.roles[fold(name)]
	return ok
}

// Expand returns, sorted, all that the privileges and roles grant. Undeclared names grant nothing.
func (p *Policy) Expand(privileges, roles []string) []string {
	var held []string
	for _, name := range privileges {
		if p.undeclared && fold(name) != "" {
			held = append(held, fold(name))
		}
		held = append(held, p.privileges[fold(name)].grants...)
	}
	for _, name := range roles {
		held = append(held, p.roles[fold(name)]...)
	}
	slices.Sort(held)
	return slices.Compact(held)
}

// Allows reports whether expanded privileges permit an action. The nearest rule
// replaces the wider ones, except that an attribute's adds to its dataclass's.
func (p *Policy) Allows(held []string, action Action, r Resource) bool {
	if (action == Update || action == Drop) && !p.Allows(held, Read, r) {
		return false
	}
	admits := func(allowed []string) bool {
		return slices.ContainsFunc(allowed, func(name string) bool { return name == guest || slices.Contains(held, name) })
	}
	if allowed, set := p.rules[ruleKey{"attribute", r}][action]; set && action != Execute && !admits(allowed) {
		return false
	}
	if allowed, set := p.nearest(action, r); set {
		return admits(allowed)
	}
	return !p.restricted
}

func (p *Policy) nearest(action Action, r Resource) (allowed []string, set bool) {
	scopes := []ruleKey{{"method", r}, {"dataclass", Resource{Class: r.Class}}, {"datastore", Resource{Class: datastore}}}
	if action != Execute {
		scopes = scopes[1:]
	}
	for _, scope := range scopes {
		if allowed, set = p.rules[scope][action]; set {
			break
		}
	}
	return allowed, set
}

// Promoted returns the privileges that a function is lent while it runs.
func (p *Policy) Promoted(function Resource) []string {
	return p.Expand(p.rules[ruleKey{"method", function}][promote], nil)
}
