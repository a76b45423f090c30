package gateway

import (
	"net/url"
	"regexp"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

var needlessEscape = regexp.MustCompile(`(?i)%(2[DE]|3[0-9]|[46][1-9A-F]|[57][0-9A]|5F|7E)`)

// cleanURL returns a request's path and query in the one spelling that is judged and
// that the application gets. An escape stays where it may mean something, as %2F does.
func cleanURL(u *url.URL) *url.URL {
	clean := &url.URL{Path: exchange.CleanPath(u.Path), RawQuery: u.RawQuery, ForceQuery: u.ForceQuery}
	if u.RawPath != "" { // a URL ignores one that does not fit its Path
		clean.RawPath = needlessEscape.ReplaceAllStringFunc(u.RawPath, unescape)
	}
	return clean
}

// unescape decodes one well-formed %XX.
func unescape(escape string) string {
	decoded, _ := url.PathUnescape(escape)
	return decoded
}
