package session

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/fsm"
)

// promotion is a privilege that is lent to one request, with those that it includes.
type promotion struct {
	id         int
	name       string
	privileges []string
}

// Rights is what the ledger keeps of a grant.
type Rights struct {
	Privileges []string
	// BareRole is set if the grant has a declared role, and yet no privilege.
	BareRole bool
}

// Expand returns what some privileges and roles come to. Undeclared names count for nothing.
func (s *Session) Expand(privileges, roles []string) Rights {
	rights := Rights{Privileges: s.roles.Expand(privileges, roles)}
	// The first format has no place for a bare role, which is no reason to refuse a login.
	if len(rights.Privileges) == 0 && s.manager.cluster.Ledger().Format() >= fsm.Format2 {
		rights.BareRole = slices.ContainsFunc(roles, s.roles.HasRole)
	}
	return rights
}

// Privileges returns the privileges held, without the promoted ones.
func (s *Session) Privileges() []string {
	return append([]string{}, cmp.Or(s.record, &nobody).Privileges...)
}

// Held returns the privileges that count for permissions, promoted ones too.
func (s *Session) Held() []string {
	held := s.Privileges()
	for _, p := range s.promotions {
		held = append(held, p.privileges...)
	}
	return held
}

// HasPrivilege ignores case, and counts promoted privileges.
func (s *Session) HasPrivilege(name string) bool {
	return slices.ContainsFunc(s.Held(), func(held string) bool { return strings.EqualFold(held, name) })
}

// ReplacePrivileges changes those of a session that is Authenticated.
func (s *Session) ReplacePrivileges(ctx context.Context, rights Rights) error {
	if slices.Equal(rights.Privileges, s.record.Privileges) && rights.BareRole == s.record.BareRole {
		return nil
	}
	_, err := s.update(ctx, fsm.Update{Privileges: rights.Privileges, BareRole: rights.BareRole, SetPrivileges: true})
	return err
}

// ClearPrivileges keeps the license.
func (s *Session) ClearPrivileges(ctx context.Context) error {
	if !s.Authenticated() {
		return nil
	}
	_, err := s.update(ctx, fsm.Update{SetPrivileges: true})
	return err
}

// Promote lends a privilege to this request. It returns an id for Demote, or 0
// if the privilege is undeclared or promoted already.
func (s *Session) Promote(name string) int {
	name, declared := s.roles.Privilege(name)
	if !declared || slices.ContainsFunc(s.promotions, func(p promotion) bool { return strings.EqualFold(p.name, name) }) {
		return 0
	}
	s.lastPromotion++
	s.promotions = append(s.promotions, promotion{s.lastPromotion, name, s.roles.Expand([]string{name}, nil)})
	return s.lastPromotion
}

// Demote takes back one promotion.
func (s *Session) Demote(id int) {
	s.promotions = slices.DeleteFunc(s.promotions, func(p promotion) bool { return p.id == id })
}

// DemoteAll takes back every promotion.
func (s *Session) DemoteAll() { s.promotions = nil }
