package gateway

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/session"
)

// Applications take these for a proxy's word, so a client's own never pass.
var (
	vouchedPrefixes = []string{"remote-", "x-forwarded-", "x-auth-request-", "x-webauth-", "x-remote-", "x-original-", "seatgate-"}
	vouchedNames    = []string{"forwarded", "x-real-ip", "x-rewrite-url", "proxy", "password-4d", "hashed-password-4d"}
)

// isVouched reads a name as CGI does, where Remote_User is Remote-User.
func isVouched(name string) bool {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return '-'
	}, name)
	return slices.Contains(vouchedNames, name) || slices.ContainsFunc(vouchedPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// identify says who is calling. Without a session, it says nobody in so many words.
func identify(header http.Header, s *session.Session) {
	var user, id string
	var privileges []string
	if s != nil {
		user, id, privileges = s.User(), s.ID(), s.Privileges()
	}
	header["Remote-User"] = []string{headerText(user)}
	header["Remote-Privileges"] = []string{headerList(privileges)}
	header["Remote-Session"] = []string{id}
	if s != nil && s.Profile() != nil {
		describe(header, s.Profile())
	}
}

// describe passes on what an identity provider has said.
func describe(header http.Header, profile *fsm.Profile) {
	header["Remote-Email"] = []string{headerText(profile.Email)}
	header["Remote-Groups"] = []string{headerList(profile.Groups)}
	header["Remote-Subject"] = []string{headerText(profile.Subject)}
}

func headerList(names []string) string {
	encoded := make([]string, len(names))
	for i, name := range names {
		encoded[i] = strings.ReplaceAll(headerText(name), ",", "%2C")
	}
	return strings.Join(encoded, ",")
}

// headerText percent-encodes what a header would lose or choke on, so that no two names come out the same.
func headerText(text string) string {
	var encoded strings.Builder
	for i, c := range []byte(text) {
		if c < ' ' || c == 0x7f || c == '%' || (c == ' ' && (i == 0 || i == len(text)-1)) {
			fmt.Fprintf(&encoded, "%%%02X", c)
		} else {
			encoded.WriteByte(c)
		}
	}
	return encoded.String()
}

// ownCookies returns the Cookie header without Seatgate's. The others keep their exact spelling.
func (g *Gateway) ownCookies(header http.Header) string {
	var kept []string
	for _, line := range header["Cookie"] {
		for pair := range strings.SplitSeq(line, ";") {
			pair = strings.TrimSpace(pair)
			if pair != "" && !g.isSessionCookie(pair) {
				kept = append(kept, pair)
			}
		}
	}
	return strings.Join(kept, "; ")
}

func (g *Gateway) isSessionCookie(pair string) bool {
	name, _, _ := strings.Cut(pair, "=")
	return g.receiver.IsSessionCookie(strings.TrimSpace(name))
}

// isOurs reports whether an Authorization header may hold a password meant for Seatgate.
func (g *Gateway) isOurs(authorization string) bool {
	scheme, _, _ := strings.Cut(authorization, " ")
	return (!g.auth.IsCustom() || g.auth.HasHook()) && (strings.EqualFold(scheme, "Basic") || strings.EqualFold(scheme, "Digest"))
}

// applicationsAuthorization returns the Authorization header, unless it is ours. Of several it
// returns the first, which is the one that was looked at.
func (g *Gateway) applicationsAuthorization(header http.Header) string {
	authorization := header.Get("Authorization")
	if g.isOurs(authorization) {
		return ""
	}
	return authorization
}
