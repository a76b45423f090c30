package project

import (
	"maps"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/roles"
)

// Everybody stands for any group, or none, in allow and grant.
const Everybody = "*"

// admissionKeys are those that every provider's table has.
var admissionKeys = []string{"allow", "allow_domains", "grant"}

// Admission says which of a provider's people may sign in, and what they get.
type Admission struct {
	// Allow lists groups, and AllowDomains the domains of verified emails, in lower case. Either admits.
	Allow, AllowDomains []string
	Grants              []Grant
}

// Grant is what the members of a group get.
type Grant struct {
	Group             string
	Privileges, Roles []string
}

// AdmitsNobody reports whether both lists are empty.
func (a Admission) AdmitsNobody() bool { return len(a.Allow) == 0 && len(a.AllowDomains) == 0 }

// readAdmission takes a table that was read with admissionKeys among its keys.
func readAdmission(t map[string]setting, policy *roles.Policy) Admission {
	var a Admission
	if t["allow"].value == Everybody {
		a.Allow = []string{Everybody}
	} else {
		a.Allow = each(t["allow"], readGroup)
	}
	a.AllowDomains = each(t["allow_domains"], readMailDomain)

	groups := slices.Sorted(maps.Keys(typed[map[string]any](t["grant"], nil, `a table such as { admins = ["admin"] }`)))
	lists := t["grant"].table(groups...)
	for _, group := range groups {
		a.Grants = append(a.Grants, readGrant(group, lists[group], policy))
	}
	return a
}

func readGroup(s setting) string {
	group := s.string("")
	s.require(group != "", "a group's name is empty")
	return group
}

func readMailDomain(s setting) string {
	domain := strings.ToLower(s.string(""))
	s.require(hostName.MatchString(domain), "%q must be a domain such as example.com", domain)
	return domain
}

func readGrant(group string, list setting, policy *roles.Policy) Grant {
	grant := Grant{Group: group}
	for _, item := range list.list("a list of privileges or roles in [ ]") {
		name := item.string("")
		privilege, isPrivilege := policy.Privilege(name)
		isRole := policy.HasRole(name)
		item.require(isPrivilege || isRole, "%s declares no privilege or role %q", RolesFile, name)
		if isPrivilege {
			grant.Privileges = append(grant.Privileges, privilege)
		}
		if isRole {
			grant.Roles = append(grant.Roles, name)
		}
	}
	return grant
}
