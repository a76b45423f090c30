package ldap

import (
	"context"
	"errors"
	"fmt"
	"strings"

	goldap "github.com/go-ldap/ldap/v3"
)

const anyEntry = "(objectClass=*)"

// Probe is that of identity.Prober. It tries every server, since a spare that is broken would show only in an outage.
func (p *Provider) Probe(ctx context.Context) (string, error) {
	var working []string
	var failures error
	for _, s := range p.servers {
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		if err := p.probe(s); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", s.URL, err))
			continue
		}
		working = append(working, s.URL+" ("+protection(s)+")")
	}
	if failures != nil {
		return "", failures
	}
	return "found people under " + p.settings.Base + " on " + strings.Join(working, " and "), nil
}

func protection(s *server) string {
	switch {
	case s.TLS:
		return "TLS"
	case s.StartTLS:
		return "StartTLS"
	}
	return "plain text, on loopback"
}

// probe does all that a sign-in does but bind as the person, for somebody whom the filter finds.
func (p *Provider) probe(s *server) error {
	service, err := p.connectAsService(s)
	if err != nil {
		return err
	}
	defer service.close()

	entries, err := p.findPeople(service, "*")
	if err != nil {
		return err
	}
	if len(entries) == 0 {
		return fmt.Errorf("%s finds nobody under %s (check ldap.user_filter and ldap.base, and that ldap.bind_dn may search there)",
			p.settings.UserFilter, p.settings.Base)
	}
	someone, err := p.readPerson(entries[0])
	if err != nil {
		return err
	}
	service.allow(p.settings.Timeout)
	if _, err := p.groupsOf(service, someone); err != nil {
		return err
	}
	return p.probeNamedGroups(service)
}

func (p *Provider) probeNamedGroups(service *connection) error {
	var missing []string
	for _, name := range p.namedGroups() {
		service.allow(p.settings.Timeout)
		found, err := p.hasGroup(service, name)
		if err != nil {
			return err
		}
		if !found {
			missing = append(missing, fmt.Sprintf("%q", name))
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("there is no group %s under %s (check ldap.allow, ldap.grant and ldap.group_base)",
			strings.Join(missing, " or "), p.settings.GroupBase)
	}
	return nil
}

func (p *Provider) hasGroup(service *connection, name string) (bool, error) {
	if _, isDN := parseGroup(name); isDN {
		entry, err := readEntry(service, name, noAttributes)
		return entry != nil && p.isUnderGroupBase(name), err
	}
	dns, err := p.searchGroups(service, fmt.Sprintf("(|(cn=%[1]s)(ou=%[1]s))", goldap.EscapeFilter(name)))
	return len(dns) > 0, err
}
