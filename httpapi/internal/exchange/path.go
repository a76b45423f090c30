package exchange

import (
	"net/url"
	"path"
	"regexp"
	"strings"
)

// CleanPath resolves dots and doubled slashes in a decoded path, and keeps a closing slash.
func CleanPath(decoded string) string {
	clean := path.Clean("/" + strings.TrimPrefix(decoded, "/"))
	if clean != "/" && (strings.HasSuffix(decoded, "/") || strings.HasSuffix(decoded, "/.") || strings.HasSuffix(decoded, "/..")) {
		return clean + "/"
	}
	return clean
}

var needlessEscape = regexp.MustCompile(`(?i)%(2[DE]|3[0-9]|[46][1-9A-F]|[57][0-9A]|5F|7E)`)

// CleanURL returns a request's path and query in the one spelling that hooks and
// the application get. An escape stays where it may mean something, as %2F does.
func CleanURL(u *url.URL) *url.URL {
	clean := &url.URL{Path: CleanPath(u.Path), RawQuery: u.RawQuery, ForceQuery: u.ForceQuery}
	if u.RawPath != "" { // a URL ignores one that does not fit its Path
		clean.RawPath = needlessEscape.ReplaceAllStringFunc(u.RawPath, Unescape)
	}
	return clean
}

// Unescape decodes one well-formed %XX.
func Unescape(escape string) string {
	decoded, _ := url.PathUnescape(escape)
	return decoded
}
