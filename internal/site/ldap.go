package site

import (
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/identity/ldap"
	"github.com/seatgate/seatgate/internal/login"
)

// buildLDAP returns what hooks need for validateLDAP, or nil if the project has no [ldap].
func (s *Site) buildLDAP(config Config) *login.Outside {
	settings := s.Project.Settings.LDAP
	if settings == nil {
		return nil
	}
	s.LDAP = ldap.New(*settings, config.Hasher, config.Logger)
	s.providers = append(s.providers, provider{name: identity.LDAP, admission: settings.Admission, prober: s.LDAP, passwords: s.LDAP})
	return &login.Outside{Identities: identity.NewChain(config.Hasher, s.LDAP), Rules: settings.Admission}
}
