package ldap

import (
	"fmt"
	"strings"

	goldap "github.com/go-ldap/ldap/v3"
)

const useTLS = "the server wants TLS: use ldaps://, or set ldap.start_tls = true"

var remedyByResult = map[uint16]string{
	goldap.LDAPResultInvalidCredentials:       "check ldap.bind_dn and ldap.bind_password",
	goldap.LDAPResultInvalidDNSyntax:          "write ldap.bind_dn as a whole DN, such as cn=seatgate,dc=example,dc=com",
	goldap.LDAPResultNoSuchObject:             "check ldap.base and ldap.group_base, and that ldap.bind_dn may read them",
	goldap.LDAPResultInsufficientAccessRights: "name an account that may search in ldap.bind_dn",
	goldap.LDAPResultOperationsError:          "Active Directory says this to anonymous searches: set ldap.bind_dn",
	goldap.LDAPResultReferral:                 "referrals are not followed: list a server that holds this entry in ldap.urls",
	goldap.LDAPResultConfidentialityRequired:  useTLS,
	goldap.LDAPResultStrongAuthRequired:       useTLS,
	goldap.LDAPResultProtocolError:            "if the server has no StartTLS, give it a certificate or use ldaps://",
}

// remedyByText goes by words, since the library keeps only the text of most network errors. The first match counts.
var remedyByText = []struct{ text, remedy string }{
	{"unknown authority", "put the certificate of the server's authority in ldap.ca_file"},
	{"certificate has expired", "renew the server's certificate, or set this machine's clock"},
	{"negative serial number", "give the server a certificate with a positive serial number"},
	{"legacy Common Name", "give the server a certificate with its name as a subject alternative name"},
	{"certificate is valid for", "use a name in ldap.urls that the certificate has"},
	{"cannot validate certificate for", "use a name in ldap.urls that the certificate has"},
	{"handshake failure", "the server must offer TLS 1.2 or later, with an ECDHE cipher"},
	{"protocol version", "the server must offer TLS 1.2 or later, with an ECDHE cipher"},
	{"no such host", "check the host in ldap.urls"},
	{"connection refused", "check the port in ldap.urls, and that the server is running"},
	{"timeout", "check that the server is running and no firewall is in the way, or raise ldap.timeout"},
	{"EOF", wrongScheme},
	{"connection reset", wrongScheme},
	{"does not look like a TLS handshake", wrongScheme},
}

const wrongScheme = "check that the scheme in ldap.urls fits the port: ldaps:// is mostly on 636, and ldap:// on 389"

// withRemedy adds what an operator can do about an error, if that is known.
func withRemedy(err error) error {
	for result, remedy := range remedyByResult {
		if goldap.IsErrorWithCode(err, result) {
			return explained(err, remedy)
		}
	}
	for _, known := range remedyByText {
		if strings.Contains(err.Error(), known.text) {
			return explained(err, known.remedy)
		}
	}
	return err
}

func explained(err error, remedy string) error { return fmt.Errorf("%w (%s)", err, remedy) }
