package userfile

import (
	"regexp"
	"slices"
	"strings"
)

// hexDigest has the length of MD5, SHA-1, SHA-224, SHA-256, SHA-384 or SHA-512.
const hexDigest = `([[:xdigit:]]{32}|[[:xdigit:]]{40}|[[:xdigit:]]{56}|[[:xdigit:]]{64}|[[:xdigit:]]{96}|[[:xdigit:]]{128})`

// hashForms are the usual ways of writing a hash. One that became a password
// would lock its user out, and let in whoever has the old database.
var hashForms = []*regexp.Regexp{
	// The schemes of crypt(3), WordPress and Drupal, even if cut short.
	regexp.MustCompile(`^(4d:)?\$([1356789y]|2[abxy]?|apr1|gy|md5|sha1|wp|[PHS])\$.{8}`),
	// Any other scheme in that notation, which ends in a long checksum.
	regexp.MustCompile(`^\$[\w-]+\$(\S*\$)?[\w./+=-]{22,}$`),
	// Those of LDAP and Spring, which name the scheme in braces.
	regexp.MustCompile(`(?i)^\{((s?sha|s?md5|b?crypt|scrypt|pbkdf2|argon2|noop)[\w-]*\}.{4}|[\w-]+\}\S{20})`),
	// Those of Django, Werkzeug and PostgreSQL, which start with the scheme's name.
	regexp.MustCompile(`(?i)^\$?(pbkdf2|argon2|bcrypt|scrypt|scram-sha)[\w-]*[$:]`),
	regexp.MustCompile(`(?i)^(md5|sha\d*)[$:]\S{20}`),
	// A digest in hex, as databases print it, with or without a salt.
	regexp.MustCompile(`^(\*|0[xX]|\\x|md5)?` + hexDigest + `(:\S+)?$`),
	// A digest in Base64, which 4D's is too.
	regexp.MustCompile(`^([A-Za-z0-9+/]{22}==|[A-Za-z0-9+/]{27}=|[A-Za-z0-9+/]{43}=|[A-Za-z0-9+/]{86}==)$`),
	// That of ASP.NET Identity.
	regexp.MustCompile(`^AQAAAA[A-Za-z0-9+/]{70,}={0,2}$`),
}

// roundedNumber is what a spreadsheet makes of a long password of digits.
var roundedNumber = regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`)

// placeholders are what exports and spreadsheets write where they have no value.
var placeholders = []string{"NULL", `\N`, "#N/A", "#NAME?", "#VALUE!", "#REF!"}

// doubtPassword says why a field may not be the password that was meant, or nothing.
func doubtPassword(f field, c column) string {
	const remedy = `; if it is the password itself, call the column "plain password"`
	trimmed := strings.TrimSpace(f.text)
	switch {
	case strings.Contains(f.text, "\n"):
		return "runs over several lines: is a quote missing?"
	case f.text != trimmed && !f.quoted:
		return "starts or ends with a space: take that away, or put the field in quotes to keep it"
	case c == plainPassword:
		return ""
	case slices.Contains(placeholders, strings.ToUpper(trimmed)):
		return "is what an export writes for none" + remedy
	case roundedNumber.MatchString(trimmed):
		return "looks like a number that a spreadsheet has rounded" + remedy
	case slices.ContainsFunc(hashForms, func(form *regexp.Regexp) bool { return form.MatchString(trimmed) }):
		return "looks like a hash that cannot be imported" + remedy
	}
	return ""
}
