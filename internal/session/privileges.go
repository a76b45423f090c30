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

// Expand returns the declared privileges that some privileges and roles come to.
func (s *Session) Expand(privileges, roles []string) []string {
	return s.roles.Expand(privileges, roles)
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
func (s *Session) ReplacePrivileges(ctx context.Context, privileges []string) error {
	if slices.Equal(privileges, s.record.Privileges) {
		return nil
	}
	_, err := s.update(ctx, fsm.Update{Privileges: privileges, SetPrivileges: true})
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
