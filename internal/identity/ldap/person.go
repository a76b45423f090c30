package ldap

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
)

const maxName = 256

// The attributes that a server keeps by itself.
const (
	entryUUID  = "entryUUID"
	objectGUID = "objectGUID"
	memberOf   = "memberOf"
)

// person is an entry that user_filter has found.
type person struct {
	entry         *goldap.Entry
	subject, name string
	// inActiveDirectory is set if the subject is an objectGUID.
	inActiveDirectory bool
}

func isPossibleName(name string) bool {
	return name != "" && len(name) <= maxName && utf8.ValidString(name) && !strings.ContainsFunc(name, unicode.IsControl)
}

// findPeople returns at most two entries, which is enough to tell that a name is ambiguous.
func (p *Provider) findPeople(service *connection, escapedName string) ([]*goldap.Entry, error) {
	attributes := append(p.shownAttributes(), entryUUID, objectGUID)
	if p.settings.GroupLookup == project.GroupsByMemberOf {
		attributes = append(attributes, memberOf)
	}
	entries, more, err := service.search(query{
		base:       p.settings.Base,
		scope:      goldap.ScopeWholeSubtree,
		filter:     strings.ReplaceAll(p.settings.UserFilter, project.NameMark, escapedName),
		attributes: attributes,
		limit:      2,
	})
	if more && len(entries) < 2 {
		return nil, errors.New("the server's size limit hides whether a name is ambiguous (raise it for ldap.bind_dn)")
	}
	return entries, err
}

// shownAttributes are those that hooks see. Asking for all could bring a password's hash along.
func (p *Provider) shownAttributes() []string {
	return slices.Concat([]string{p.settings.NameAttribute, p.settings.EmailAttribute}, p.settings.Attributes)
}

func (p *Provider) readPerson(entry *goldap.Entry) (person, error) {
	someone := person{
		entry:   entry,
		subject: strings.ToLower(entry.GetEqualFoldAttributeValue(entryUUID)),
		name:    entry.GetEqualFoldAttributeValue(p.settings.NameAttribute),
	}
	if guid := entry.GetEqualFoldRawAttributeValue(objectGUID); someone.subject == "" && len(guid) == 16 {
		someone.subject = formatGUID(guid)
		someone.inActiveDirectory = true
	}
	switch {
	case entry.DN == "": // A bind as this one would be anonymous.
		return person{}, errors.New("the server has sent an entry without a DN")
	case someone.subject == "":
		return person{}, fmt.Errorf("%s shows neither an entryUUID nor an objectGUID (let ldap.bind_dn read one of them)", entry.DN)
	case someone.name == "":
		return person{}, fmt.Errorf("%s shows no %s (check ldap.name_attribute, and that ldap.bind_dn may read it)", entry.DN, p.settings.NameAttribute)
	}
	return someone, nil
}

// formatGUID writes one as Windows does, which stores the first three parts with their low byte first.
func formatGUID(guid []byte) string {
	order := binary.LittleEndian
	return fmt.Sprintf("%08x-%04x-%04x-%x-%x", order.Uint32(guid), order.Uint16(guid[4:]), order.Uint16(guid[6:]), guid[8:10], guid[10:])
}

func (p *Provider) identityOf(someone person, groups []group) (identity.Identity, error) {
	email := someone.entry.GetEqualFoldAttributeValue(p.settings.EmailAttribute)
	who := identity.Identity{
		Provider:      identity.LDAP,
		Subject:       someone.subject,
		Owner:         identity.OutsideOwner(identity.LDAP, someone.subject),
		Name:          someone.name,
		Email:         email,
		EmailVerified: email != "",
		MaxLifetime:   p.settings.MaxLifetime,
	}
	groupDNs := []string{}
	for _, g := range groups {
		groupDNs = append(groupDNs, g.dn)
		if name := g.name(); name != "" {
			who.Groups = append(who.Groups, name)
		}
	}
	// A server may list them in any order, and a session's groups are compared with the next login's.
	slices.Sort(groupDNs)
	slices.Sort(who.Groups)
	who.Groups = slices.Compact(who.Groups)
	who.GroupAliases = slices.Concat(groupDNs, p.asSettingsSpell(groups))

	claims := map[string]any{}
	for _, attribute := range p.shownAttributes() {
		claims[attribute] = someone.entry.GetEqualFoldAttributeValues(attribute)
	}
	claims["dn"] = someone.entry.DN
	claims["groupDNs"] = groupDNs
	var err error
	who.Claims, err = json.Marshal(claims)
	return who, err
}
