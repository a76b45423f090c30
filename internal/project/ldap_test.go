package project

import (
	"slices"
	"testing"
)

func TestLDAPIsEncryptedOffLoopback(t *testing.T) {
	t.Setenv("LDAP_PASSWORD", " s3cret ")
	got := files{settingsFile: `[ldap]
urls = ["ldaps://dc1.example.com/", "LDAP://dc2.example.com", "ldap://[::1]:1389", "ldap://localhost.example.com"]
base = "dc=example,dc=com"
bind_dn = "seatgate@example.com"
bind_password = "${LDAP_PASSWORD}"
name_attribute = "sAMAccountName"`}.load(t).Settings.LDAP
	want := []LDAPServer{
		{URL: "ldaps://dc1.example.com", Host: "dc1.example.com", Port: "636", TLS: true},
		{URL: "LDAP://dc2.example.com", Host: "dc2.example.com", Port: "389", StartTLS: true},
		{URL: "ldap://[::1]:1389", Host: "::1", Port: "1389"},
		{URL: "ldap://localhost.example.com", Host: "localhost.example.com", Port: "389", StartTLS: true},
	}
	if !slices.Equal(got.Servers, want) || got.BindPassword != " s3cret " || got.UserFilter != "(sAMAccountName={name})" {
		t.Errorf("got %+v", got)
	}
}

func TestBadLDAPSettings(t *testing.T) {
	const good = "[ldap]\nurls = ['ldap://h']\nbase = 'dc=a'\n"
	for text, want := range map[string]string{
		"[ldap]":                                      "1: ldap.urls: list at least one",
		"ldap.urls = ['ldaps://u:s3cret@h']":          "1: ldap.urls: expected ldaps://HOST",
		"ldap.urls = ['ldaps://h/dc=a']":              "1: ldap.urls: expected ldaps://HOST",
		"ldap.urls = ['ldapi://h']":                   "1: ldap.urls: expected ldaps://HOST",
		"ldap.urls = ['ldaps://h:70000']":             "1: ldap.urls: 70000 is not a port",
		"ldap.urls = ['ldaps://h']":                   "1: ldap.base: expected a DN",
		good + "start_tls = false":                    "4: ldap.start_tls: passwords would go to h in plain text",
		good + "ca_file = 'gone.pem'":                 "4: ldap.ca_file: there is no file",
		good + "ca_file = 'seatgate.toml'":            "4: ldap.ca_file: /",
		good + "bind_dn = 'cn=a'":                     "1: ldap.bind_password: it is empty",
		good + "bind_password = 's3cret'":             "1: ldap.bind_dn: it is missing",
		good + "bind_password = '${NO_SUCH}'":         "4: ldap.bind_password: the environment variable NO_SUCH is not set",
		good + "user_filter = '(uid=%s)'":             "4: ldap.user_filter: it must have {name}",
		good + "user_filter = '(uid={user})'":         "4: ldap.user_filter: {user} means nothing",
		good + "user_filter = 'uid={name}'":           `4: ldap.user_filter: "uid={name}" is not a filter`,
		good + "attributes = ['*']":                   `4: ldap.attributes: "*" is not the name`,
		good + "group_lookup = 'none'\nallow = ['a']": `4: ldap.group_lookup: with "none"`,
	} {
		files{settingsFile: text}.wantRefusal(t, settingsFile+":"+want)
	}
}
