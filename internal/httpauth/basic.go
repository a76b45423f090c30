// Package httpauth reads and checks the Authorization headers of RFC 7617 (Basic)
// and RFC 7616 (Digest).
package httpauth

import (
	"encoding/base64"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// ErrOtherScheme means that a header is absent, or not of the scheme asked for.
var ErrOtherScheme = errors.New("no credentials were sent")

// Text reads a header's bytes as UTF-8 or, where they are not that, as Latin-1.
// Clients send either, and do not say which.
func Text(raw string) string {
	if utf8.ValidString(raw) {
		return raw
	}
	decoded, _ := charmap.ISO8859_1.NewDecoder().String(raw) // every byte is a character
	return decoded
}

func cutScheme(header, scheme string) (string, error) {
	given, rest, _ := strings.Cut(header, " ")
	if !strings.EqualFold(given, scheme) {
		return "", ErrOtherScheme
	}
	return strings.TrimSpace(rest), nil
}

// ParseBasic returns the name and password of a Basic header.
func ParseBasic(header string) (name, password string, err error) {
	encoded, err := cutScheme(header, "Basic")
	if err != nil {
		return "", "", err
	}
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	name, password, ok := strings.Cut(string(raw), ":")
	if err != nil || !ok {
		return "", "", errors.New("the Basic credentials are not name:password in Base64")
	}
	return Text(name), Text(password), nil
}

// BasicChallenge returns a WWW-Authenticate value. The realm needs no escaping.
func BasicChallenge(realm string) string { return `Basic realm="` + realm + `", charset="UTF-8"` }
