package ldap

import (
	"fmt"
	"slices"
	"strings"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/seatgate/seatgate/internal/project"
)

const (
	maxGroups = 1000
	maxDepth  = 16
	// membersPerSearch keeps a filter within what servers accept.
	membersPerSearch = 50
	// inChainFilter has Active Directory follow the nesting itself.
	inChainFilter = "(member:1.2.840.113556.1.4.1941:=%s)"
)

// A part of somebody's groups is never passed off as all of them, since a hook may refuse by a group.
var (
	errTooManyGroups = fmt.Errorf("there are more than %d, or than the server's size limit (narrow ldap.group_base)", maxGroups)
	errTooDeep       = fmt.Errorf("they are nested more than %d deep", maxDepth)
)

type group struct {
	// dn is spelt as the server spells it.
	dn     string
	parsed *goldap.DN
}

// name is the value that the DN starts with. One that could pass for another group's DN does not count.
func (g group) name() string {
	name := g.parsed.RDNs[0].Attributes[0].Value
	if strings.Contains(name, "=") {
		return ""
	}
	return name
}

// parseGroup reports false for what is no DN, such as a plain name.
func parseGroup(dn string) (group, bool) {
	parsed, err := goldap.ParseDN(dn)
	if err != nil || len(parsed.RDNs) == 0 || len(parsed.RDNs[0].Attributes) == 0 {
		return group{}, false
	}
	return group{dn: dn, parsed: parsed}, true
}

// parentsFunc returns the DNs of the groups that any of these entries is a member of.
type parentsFunc func(members []string) ([]string, error)

func (p *Provider) groupsOf(service *connection, someone person) ([]group, error) {
	direct, parents, err := p.beginWalk(service, someone)
	var groups []group
	if err == nil {
		groups, err = walk(direct, parents)
	}
	if err != nil {
		return nil, fmt.Errorf("the groups of %s: %w", someone.entry.DN, err)
	}
	return groups, nil
}

// beginWalk returns the person's own groups, and the way from groups to the groups around them.
func (p *Provider) beginWalk(service *connection, someone person) (direct []string, parents parentsFunc, err error) {
	lookup := p.settings.GroupLookup
	none := func([]string) ([]string, error) { return nil, nil }
	switch {
	case lookup == project.GroupsNone:
		return nil, none, nil
	case lookup == project.GroupsByMemberOf:
		parents = func(members []string) ([]string, error) { return p.readMemberOf(service, members) }
		direct, err = p.memberOfIn(someone.entry)
		return direct, parents, err
	case lookup == project.GroupsInChain, lookup == project.GroupsAuto && someone.inActiveDirectory:
		direct, err = p.searchGroups(service, fmt.Sprintf(inChainFilter, goldap.EscapeFilter(someone.entry.DN)))
		return direct, none, err
	}
	parents = func(members []string) ([]string, error) { return p.searchByMembers(service, members, someone.name) }
	direct, err = parents([]string{someone.entry.DN})
	return direct, parents, err
}

// walk goes outwards one level at a time. It visits a group once, so a ring of groups ends.
func walk(level []string, parents parentsFunc) (groups []group, err error) {
	seen := map[string]bool{}
	for depth := 1; ; depth++ {
		var fresh []string
		for _, dn := range level {
			g, isDN := parseGroup(dn)
			if !isDN {
				return nil, fmt.Errorf("%q is not a DN", dn)
			}
			key := strings.ToLower(g.parsed.String())
			if !seen[key] {
				seen[key] = true
				groups = append(groups, g)
				fresh = append(fresh, dn)
			}
		}
		switch {
		case len(fresh) == 0:
			return groups, nil
		case len(groups) > maxGroups:
			return nil, errTooManyGroups
		case depth > maxDepth:
			return nil, errTooDeep
		}
		level, err = parents(fresh)
		if err != nil {
			return nil, err
		}
	}
}

func (p *Provider) searchByMembers(service *connection, members []string, name string) (parents []string, err error) {
	for batch := range slices.Chunk(members, membersPerSearch) {
		var filters strings.Builder
		for _, dn := range batch {
			// One pass over both marks, since a DN may itself have "{name}" in it.
			marks := strings.NewReplacer(project.DNMark, goldap.EscapeFilter(dn), project.NameMark, goldap.EscapeFilter(name))
			filters.WriteString(marks.Replace(p.settings.GroupFilter))
		}
		found, err := p.searchGroups(service, "(|"+filters.String()+")")
		if err != nil {
			return nil, err
		}
		parents = append(parents, found...)
	}
	return parents, nil
}

func (p *Provider) searchGroups(service *connection, filter string) (dns []string, err error) {
	entries, more, err := service.search(query{
		base: p.settings.GroupBase, scope: goldap.ScopeWholeSubtree, filter: filter, attributes: noAttributes, limit: maxGroups,
	})
	if more {
		return nil, errTooManyGroups
	}
	for _, entry := range entries {
		dns = append(dns, entry.DN)
	}
	return dns, err
}

func (p *Provider) readMemberOf(service *connection, members []string) (parents []string, err error) {
	for _, dn := range members {
		entry, err := readEntry(service, dn, []string{memberOf})
		if err != nil {
			return nil, err
		}
		if entry == nil {
			continue
		}
		found, err := p.memberOfIn(entry)
		if err != nil {
			return nil, err
		}
		parents = append(parents, found...)
	}
	return parents, nil
}

// readEntry returns nil for an entry that is not there, or that another server holds.
func readEntry(service *connection, dn string, attributes []string) (*goldap.Entry, error) {
	entries, _, err := service.search(query{base: dn, scope: goldap.ScopeBaseObject, filter: anyEntry, attributes: attributes, limit: 1})
	if goldap.IsErrorAnyOf(err, goldap.LDAPResultNoSuchObject, goldap.LDAPResultReferral) {
		return nil, nil
	}
	if len(entries) == 0 {
		return nil, err
	}
	return entries[0], nil
}

// memberOfIn leaves out groups that are not under group_base, as a search would.
func (p *Provider) memberOfIn(entry *goldap.Entry) (dns []string, err error) {
	for _, attribute := range entry.Attributes {
		// This is how Active Directory sends the first part of a very long list.
		if strings.Contains(attribute.Name, ";range=") {
			return nil, errTooManyGroups
		}
	}
	for _, dn := range entry.GetEqualFoldAttributeValues(memberOf) {
		if p.isUnderGroupBase(dn) {
			dns = append(dns, dn)
		}
	}
	return dns, nil
}

func (p *Provider) isUnderGroupBase(dn string) bool {
	base, baseIsDN := parseGroup(p.settings.GroupBase)
	g, isDN := parseGroup(dn)
	return baseIsDN && isDN && (base.parsed.EqualFold(g.parsed) || base.parsed.AncestorOfFold(g.parsed))
}

// namedGroups returns those that allow and grant name.
func (p *Provider) namedGroups() []string {
	named := slices.Clone(p.settings.Admission.Allow)
	for _, grant := range p.settings.Admission.Grants {
		named = append(named, grant.Group)
	}
	slices.Sort(named)
	return slices.DeleteFunc(slices.Compact(named), func(name string) bool { return name == project.Everybody })
}

// asSettingsSpell returns the DNs in allow and grant that mean one of these groups, whatever their spaces and escapes.
func (p *Provider) asSettingsSpell(groups []group) (dns []string) {
	for _, text := range p.namedGroups() {
		named, isDN := parseGroup(text)
		if isDN && slices.ContainsFunc(groups, func(g group) bool { return g.parsed.EqualFold(named.parsed) }) {
			dns = append(dns, text)
		}
	}
	return dns
}
