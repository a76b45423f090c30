package roles

import (
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/jsonfile"
	"github.com/seatgate/seatgate/internal/textfile"
)

type parser struct {
	*jsonfile.Reader
	*Policy
}

// Parse reads a roles.json. The error and the warnings are textfile.Problems that
// name their lines.
func Parse(name, text string) (*Policy, []textfile.Problem, error) {
	p := parser{
		jsonfile.NewReader(name, text),
		&Policy{source: name, privileges: map[string]privilege{}, roles: map[string]role{}, rules: map[ruleKey]rule{}},
	}
	file := p.Object(p.Root(), "forceLogin", "restrictedByDefault", "privileges", "roles", "permissions", "$schema")
	p.forceLogin, p.restricted = p.Bool(file["forceLogin"]), p.Bool(file["restrictedByDefault"])
	for _, entry := range p.Array(file["privileges"]) {
		p.declarePrivilege(entry)
	}
	for _, entry := range p.Array(file["roles"]) {
		p.declareRole(entry)
	}
	for _, entry := range p.Array(p.Object(file["permissions"], "allowed")["allowed"]) {
		p.addRule(entry)
	}
	warnings, err := p.Result()
	if err != nil {
		return nil, nil, err
	}
	return p.Policy, warnings, nil
}

// declared returns the list's declared privileges, and warns of the others.
func (p *parser) declared(list jsonfile.Value, where string) (names []string) {
	for _, item := range p.Array(list) {
		name := p.String(item)
		if declared, ok := p.Privilege(name); ok {
			names = append(names, declared)
		} else if fold(name) == guest {
			names = append(names, guest)
		} else {
			p.Warn(item, "privilege %q is not declared%s, so it is ignored", name, where)
		}
	}
	return names
}

func (p *parser) declarePrivilege(entry jsonfile.Value) {
	fields := p.Object(entry, "privilege", "includes", "id")
	name := p.String(fields["privilege"])
	includes := p.Expand(p.declared(fields["includes"], " above"), nil)
	switch _, repeated := p.Privilege(name); {
	case name == "":
		p.Warn(entry, "a privilege has no name, so it is ignored")
	case fold(name) == guest:
		p.Warn(entry, "the guest privilege is built in, so this declaration is ignored")
	case repeated:
		p.Warn(entry, "privilege %q is declared twice; the first counts", name)
	default:
		if fold(name) == webAdmin {
			p.Warn(entry, "4D reserves the name %q; here it is an ordinary privilege", name)
		}
		p.privileges[fold(name)] = privilege{name, append(includes, name)}
	}
}

func (p *parser) declareRole(entry jsonfile.Value) {
	fields := p.Object(entry, "role", "privileges", "id")
	name := p.String(fields["role"])
	grants := p.Expand(p.declared(fields["privileges"], ""), nil)
	switch {
	case name == "":
		p.Warn(entry, "a role has no name, so it is ignored")
	case p.HasRole(name):
		p.Warn(entry, "role %q is declared twice; the first counts", name)
	default:
		p.roles[fold(name)] = role{name, grants}
	}
}

func (p *parser) addRule(entry jsonfile.Value) {
	fields := p.Object(entry, "applyTo", "type", "read", "create", "update", "drop", "execute", "describe", "promote", "id")
	kind := Kind(p.String(fields["type"]))
	added := rule{target: p.target(entry, kind, fields), line: p.Line(entry), lists: map[Action][]string{}}
	for _, action := range []Action{Read, Create, Update, Drop, Execute, Describe, promote} {
		list := fields[string(action)]
		switch {
		case len(p.Array(list)) == 0: // in 4D an empty list means "not set"
		case slices.Contains(kinds[kind].actions, action):
			added.lists[action] = p.admitted(list, action, added.target)
		case action == promote:
			p.Warn(list, "promote works only on a function, so it is ignored on %s", added.target)
		default: // the type is probably wrong, and what was meant would stay open
			p.Fail(list, "a rule of type %s cannot restrict %s", kind, action)
		}
	}
	key := keyOf(kind, added.target)
	switch earlier, repeated := p.rules[key]; {
	case !repeated:
		p.order = append(p.order, key)
	case earlier.target != added.target:
		p.Fail(entry, "%s differs only in case from %s on line %d, and rules ignore case", added.target, earlier.target, earlier.line)
	default:
		p.Warn(entry, "this rule for %s replaces the one on line %d", added.target, earlier.line)
	}
	p.rules[key] = added
}

// target reads applyTo, which must have the form that the rule's type asks for.
func (p *parser) target(entry jsonfile.Value, kind Kind, fields map[string]jsonfile.Value) Resource {
	applyTo := p.String(fields["applyTo"])
	class, member, dotted := strings.Cut(applyTo, ".")
	target := Resource{strings.TrimSpace(class), strings.TrimSpace(member)}
	onDatastore := fold(class) == datastore
	var fits bool
	switch kind {
	case Datastore:
		fits = onDatastore && !dotted
	case Dataclass, Singleton:
		fits = !onDatastore && !dotted
	case Attribute, SingletonMethod:
		fits = !onDatastore && target.Member != ""
	case Method:
		fits = target.Member != ""
	}
	switch _, known := kinds[kind]; {
	case kind == "" || applyTo == "":
		p.Fail(entry, "a rule needs both applyTo and type")
	case !known:
		p.Fail(fields["type"], "unknown type %q: expected datastore, dataclass, attribute, method, singleton or singletonMethod", kind)
	case !fits || target.Class == "" || strings.Contains(member, ".") || strings.ContainsAny(applyTo, "*@,()"):
		p.Fail(fields["applyTo"], "applyTo %q does not fit type %s: expected %s", applyTo, kind, kinds[kind].form)
	}
	return target
}

// admitted reads one action's list, and warns where it will not do what it seems to say.
func (p *parser) admitted(list jsonfile.Value, action Action, target Resource) []string {
	names := p.declared(list, "")
	switch {
	case action == Execute && target == authentify:
		if !slices.Contains(names, guest) {
			p.Warn(list, "anyone may call %s, so this list is ignored", target)
		}
	case len(names) == 0 && action != promote:
		p.Warn(list, "%s on %s names no declared privilege, so it admits nobody", action, target)
	}
	return names
}
