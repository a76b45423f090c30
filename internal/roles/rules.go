package roles

import (
	"fmt"
	"slices"

	"github.com/seatgate/seatgate/internal/textfile"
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

// Kind is a rule's type: the sort of thing that it is about.
type Kind string

// The types of roles.json.
const (
	Datastore       Kind = "datastore"
	Dataclass       Kind = "dataclass"
	Attribute       Kind = "attribute"
	Method          Kind = "method"
	Singleton       Kind = "singleton"
	SingletonMethod Kind = "singletonMethod"
)

// kinds has, for each type, what its applyTo looks like and the actions it can set.
var kinds = map[Kind]struct {
	form    string
	actions []Action
}{
	Datastore:       {"ds", []Action{Read, Create, Update, Drop, Execute, Describe}},
	Dataclass:       {"Table", []Action{Read, Create, Update, Drop, Execute, Describe}},
	Attribute:       {"Table.attribute", []Action{Read, Create, Update, Drop, Describe}},
	Method:          {"ds.function or Table.function", []Action{Execute, Describe, promote}},
	Singleton:       {"Singleton", []Action{Execute, Describe}},
	SingletonMethod: {"Singleton.function", []Action{Execute, Describe, promote}},
}

const datastore = "ds"

// authentify is the way in, so no rule closes it.
var authentify = Resource{datastore, "authentify"}

// Resource is the datastore ("ds"), a dataclass or a singleton, or with a Member
// an attribute or function of one.
type Resource struct{ Class, Member string }

// String returns the resource as applyTo writes it.
func (r Resource) String() string {
	if r.Member == "" {
		return r.Class
	}
	return r.Class + "." + r.Member
}

// ruleKey ignores case, or a rule for "customers" would leave Customers open.
type ruleKey struct {
	kind          Kind
	class, member string
}

func keyOf(kind Kind, r Resource) ruleKey { return ruleKey{kind, fold(r.Class), fold(r.Member)} }

type rule struct {
	target Resource
	line   int
	// lists says who may do each action. One that is present but empty admits nobody.
	lists map[Action][]string
}

// Allows reports whether expanded privileges permit an action. The nearest rule
// replaces the wider ones, except that an attribute's adds to its dataclass's.
func (p *Policy) Allows(held []string, action Action, r Resource) bool {
	if action == Execute && r == authentify {
		return true
	}
	if (action == Update || action == Drop) && !p.Allows(held, Read, r) {
		return false
	}
	class, member := fold(r.Class), fold(r.Member)
	if p.Forbids(held, action, r) {
		return false
	}
	if admitted, set := p.judge(held, action, class, member, Method, SingletonMethod); set {
		return admitted
	}
	if admitted, set := p.judge(held, action, class, "", Dataclass, Singleton); set {
		return admitted
	}
	if admitted, set := p.judge(held, action, datastore, "", Datastore); set {
		return admitted
	}
	// 4D dropped describe as restrictedByDefault came, so such a file never grants it.
	return !p.restricted || action == Describe
}

// Forbids reports whether an attribute's or a function's own rule stands against an action.
func (p *Policy) Forbids(held []string, action Action, r Resource) bool {
	admitted, set := p.judge(held, action, fold(r.Class), fold(r.Member), Attribute, Method)
	return set && !admitted
}

// ForbidsHandler reports whether the rule of an HTTP handler, or else that of its singleton,
// stands against calling it. The wider ones are about REST, and would close a login page's handler.
func (p *Policy) ForbidsHandler(held []string, handler Resource) bool {
	class, member := fold(handler.Class), fold(handler.Member)
	if admitted, set := p.judge(held, Execute, class, member, Method, SingletonMethod); set {
		return !admitted
	}
	admitted, set := p.judge(held, Execute, class, "", Singleton)
	return set && !admitted
}

// judge applies the rules at one distance. A Resource does not say whether its
// class is a singleton, so where the file has it both ways, both rules bind.
func (p *Policy) judge(held []string, action Action, class, member string, kinds ...Kind) (admitted, set bool) {
	for _, kind := range kinds {
		list, ok := p.rules[ruleKey{kind, class, member}].lists[action]
		if ok && !slices.ContainsFunc(list, func(name string) bool { return name == guest || holds(held, name) }) {
			return false, true
		}
		set = set || ok
	}
	return set, set
}

// Promoted returns, expanded, the privileges that a function is lent while it runs.
func (p *Policy) Promoted(function Resource) []string {
	return p.Expand(slices.Concat(
		p.rules[keyOf(Method, function)].lists[promote],
		p.rules[keyOf(SingletonMethod, function)].lists[promote],
	), nil)
}

// Dangling warns of each rule about something that the project lacks: behind a
// misspelt name, what was meant goes unprotected. exists gets the file's spelling
// and should ignore case, as rules do. It is not asked about ds or ds.authentify.
func (p *Policy) Dangling(exists func(kind Kind, r Resource) bool) []textfile.Problem {
	var warnings []textfile.Problem
	for _, key := range p.order {
		if rule := p.rules[key]; key.kind != Datastore && rule.target != authentify && !exists(key.kind, rule.target) {
			cause := fmt.Sprintf("the project has no %s %s, so this rule protects nothing", key.kind, rule.target)
			warnings = append(warnings, textfile.Problem{File: p.source, Line: rule.line, Cause: cause})
		}
	}
	return warnings
}
