package test

import (
	"fmt"
	"strings"

	"github.com/seatgate/seatgate/test/rig"
)

const (
	ldapPeople = "ou=people," + rig.SlapdBase
	ldapGroups = "ou=groups," + rig.SlapdBase
)

// ldapEntries has people whose password is their name and "-secret".
//
// The group staff has ann, admin, the twins and "R&D (east)". That has bob and the group admins, which has cy.
// The name of the one group of mallory is the DN of admins. Only a posixGroup has dee.
func ldapEntries() string {
	var ldif strings.Builder
	for _, unit := range []string{"people", "groups"} {
		fmt.Fprintf(&ldif, "dn: ou=%[1]s,%[2]s\nobjectClass: organizationalUnit\nou: %[1]s\n\n", unit, rig.SlapdBase)
	}
	// The memberof overlay does not run while entries are loaded, so they bring the attribute along.
	memberOf := map[string]string{}
	person := func(cn, uid string) string {
		dn := "cn=" + cn + "," + ldapPeople
		fmt.Fprintf(&ldif, "dn: %s\nobjectClass: inetOrgPerson\nsn: Test\nuid: %[2]s\nmail: %[2]s@example.com\n", dn, uid)
		fmt.Fprintf(&ldif, "employeeType: tester\nuserPassword: %s-secret\n\n", uid)
		return dn
	}
	group := func(cn string, members ...string) string {
		dn := "cn=" + cn + "," + ldapGroups
		fmt.Fprintf(&ldif, "dn: %s\nobjectClass: groupOfNames\nmember: %s\n\n", dn, strings.Join(members, "\nmember: "))
		for _, member := range members {
			memberOf[member] += "memberOf: " + dn + "\n"
		}
		return dn
	}
	admins := group("admins", person("Cy", "cy"), "cn=deputies,"+ldapGroups)
	group("deputies", admins) // These two make a ring.
	east := group("R&D (east)", person(`Bob (contractor)\, *{name}`, "bob"), admins)
	group("staff", person("Ann", "ann"), person("Admin", "admin"), person("Odd", `o(d)d*\`), person("Twin 1", "twin"), person("Twin 2", "twin"), east)
	group(strings.NewReplacer("=", `\3D`, ",", `\2C`).Replace(admins), person("Mallory", "mallory"))
	person("Dee", "dee")
	fmt.Fprintf(&ldif, "dn: cn=unix,%s\nobjectClass: posixGroup\ngidNumber: 500\nmemberUid: dee\n\n", ldapGroups)
	entries := ldif.String()
	for dn, lines := range memberOf {
		entries = strings.Replace(entries, "dn: "+dn+"\n", "dn: "+dn+"\n"+lines, 1)
	}
	return entries
}
