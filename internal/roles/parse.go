package roles

import (
	"strings"

	"github.com/seatgate/seatgate/internal/textfile"
)

type parser struct {
	reader
	*Policy
}

// Parse reads a roles.json. The error and the warnings name their lines.
func Parse(name, text string) (*Policy, []textfile.Problem, error) {
	p := parser{reader{file: name, text: text}, &Policy{privileges: map[string]privilege{}, roles: map[string][]string{}, rules: map[ruleKey]rule{}}}
	root := p.root()
	if !strings.HasPrefix(root.text, "{") {
		p.fail(root, "expected an object in { }")
	}
	file := p.object(root, "forceLogin", "restrictedByDefault", "privileges", "roles", "permissions", "$schema")
	p.forceLogin, p.restricted = p.bool(file["forceLogin"]), p.bool(file["restrictedByDefault"])
	for _, entry := range p.array(file["privileges"]) {
		p.declarePrivilege(entry)
	}
	for _, entry := range p.array(file["roles"]) {
		p.declareRole(entry)
	}
	for _, entry := range p.array(p.object(file["permissions"], "allowed")["allowed"]) {
		p.addRule(entry)
	}
	if p.err != nil {
		return nil, nil, p.err
	}
	return p.Policy, p.warnings, nil
}

// declared returns the list's declared privileges, and warns of the others.
func (p *parser) declared(list value, where string) []string {
	names := []string{}
	for _, item := range p.array(list) {
		name := p.string(item)
		if declared, ok := p.Privilege(name); ok {
			names = append(names, declared)
		} else if fold(name) == guest {
			names = append(names, guest)
		} else {
			p.warn(item, "privilege %q is not declared%s, so it is ignored", name, where)
		}
	}
	return names
}

func (p *parser) declarePrivilege(entry value) {
	fields := p.object(entry, "privilege", "includes", "id")
	name := p.string(fields["privilege"])
	includes := p.Expand(p.declared(fields["includes"], " above"), nil)
	switch _, repeated := p.Privilege(name); {
	case name == "":
		p.warn(entry, "a privilege has no name, so it is ignored")
	case fold(name) == guest:
		p.warn(entry, "the guest privilege is built in, so this declaration is ignored")
	case repeated:
		p.warn(entry, "privilege %q is declared twice; the first counts", name)
	default:
		p.privileges[fold(name)] = privilege{name, append(includes, name)}
	}
}

func (p *parser) declareRole(entry value) {
	fields := p.object(entry, "role", "privileges", "id")
	name := p.string(fields["role"])
	grants := p.Expand(p.declared(fields["privileges"], ""), nil)
	switch {
	case name == "":
		p.warn(entry, "a role has no name, so it is ignored")
	case p.HasRole(name):
		p.warn(entry, "role %q is declared twice; the first counts", name)
	default:
		p.roles[fold(name)] = grants
	}
}

func (p *parser) addRule(entry value) {
	fields := p.object(entry, "applyTo", "type", "read", "create", "update", "drop", "execute", "promote", "describe", "id")
	target, kind := p.string(fields["applyTo"]), p.string(fields["type"])
	class, member, dotted := strings.Cut(target, ".")
	var fits bool
	switch kind {
	case "datastore":
		fits = target == datastore
	case "dataclass", "singleton":
		fits = class != "" && class != datastore && !dotted
	case "attribute", "method", "singletonMethod":
		fits = class != "" && member != "" && (class == datastore || fold(class) != datastore)
	default:
		p.fail(entry, "unknown type %q: expected datastore, dataclass, attribute, method, singleton or singletonMethod", kind)
	}
	if !fits {
		p.fail(entry, "applyTo %q does not name a %s", target, kind)
	}

	key, actions := ruleKey{kind, Resource{class, member}}, rule{}
	for _, action := range []Action{Read, Create, Update, Drop, Execute, Describe, promote} {
		list := fields[string(action)]
		if len(p.array(list)) == 0 {
			continue // in 4D an empty list means "not set"
		}
		if actions[action] = p.declared(list, ""); len(actions[action]) == 0 && action != promote {
			p.warn(list, "%s on %s names no declared privilege, so it admits nobody", action, target)
		}
	}
	if _, repeated := p.rules[key]; repeated {
		p.warn(entry, "%s has several rules; the last counts", target)
	}
	p.rules[key] = actions
}
