package login

import (
	"slices"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
)

// maxGroupBytes keeps Remote-Groups within the 4 KB that nginx has for a reply's headers by default.
const maxGroupBytes = 2048

// profileOf returns what the ledger keeps of an identity, or nil if that is nothing.
func (a *Attempt) profileOf(who identity.Identity, rules project.Admission) *fsm.Profile {
	// The first format has no place for a directory user's groups, which is no reason to refuse the login.
	if !who.IsOutsider() && (len(who.Groups) == 0 || !a.session.KeepsProfiles()) {
		return nil
	}
	profile := &fsm.Profile{Groups: groupsToKeep(who.Groups, rules)}
	if who.IsOutsider() {
		profile.Subject = who.Subject
		profile.Email = who.VerifiedEmail()
		profile.ProviderSession = who.ProviderSession
	}
	return profile
}

// groupsToKeep returns as many groups as fit. Those that the rules name come first.
func groupsToKeep(groups []string, rules project.Admission) (kept []string) {
	named := identity.Identity{Groups: slices.Clone(rules.Allow)}
	for _, grant := range rules.Grants {
		named.Groups = append(named.Groups, grant.Group)
	}
	room := maxGroupBytes
	for _, wanted := range []bool{true, false} {
		for _, group := range groups {
			if len(group) < room && named.InGroup(group) == wanted {
				kept = append(kept, group)
				room -= len(group) + len(",")
			}
		}
	}
	return kept
}
