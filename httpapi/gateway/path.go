package gateway

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

var (
	// notInPath matches the characters that a browser may leave as they are, and that a URL must escape.
	notInPath = regexp.MustCompile(`[^\w.~!$&'()*+,;=:@%/\[\]-]+`)
	// plainEscape matches the escape of a slash, or of a character that needs none.
	plainEscape = regexp.MustCompile(`(?i)%(2[DEF]|3[0-9]|[46][1-9A-F]|[57][0-9A]|5F|7E)`)
	escapedDot  = strings.NewReplacer("%2E", ".", "%2e", ".")
)

// cleanURL returns the path and query that the application gets: without dot segments and
// doubled slashes, and with every escape as it was sent. %2F is therefore no slash here.
func cleanURL(u *url.URL) *url.URL {
	clean := &url.URL{RawQuery: u.RawQuery, ForceQuery: u.ForceQuery}
	if u.RawPath == "" {
		clean.Path = exchange.CleanPath(u.Path)
		return clean
	}
	segments := strings.Split(sentPath(u), "/")
	for i, segment := range segments {
		if dots := escapedDot.Replace(segment); dots == "." || dots == ".." {
			segments[i] = dots
		}
	}
	clean.RawPath = exchange.CleanPath(strings.Join(segments, "/"))
	clean.Path, _ = url.PathUnescape(clean.RawPath) // The whole has decoded, so its segments do.
	return clean
}

// sentPath is like EscapedPath, which would spell the whole path anew for one character that it dislikes.
func sentPath(u *url.URL) string {
	return notInPath.ReplaceAllStringFunc(u.RawPath, func(characters string) string {
		var escaped strings.Builder
		for _, b := range []byte(characters) {
			fmt.Fprintf(&escaped, "%%%02X", b)
		}
		return escaped.String()
	})
}

// spellings returns the paths that an application may take a URL for. The first is decoded and clean.
func spellings(u *url.URL) []string {
	paths := []string{exchange.CleanPath(u.Path)}
	if u.Path != paths[0] {
		paths = append(paths, u.Path)
	}
	if u.RawPath == "" {
		return paths
	}
	// Some split a path before they decode it, and some do not decode it at all.
	sent := sentPath(u)
	return append(paths, decodeAllBut(escapedSlash, sent), decodeAllBut(plainEscape, sent))
}

var escapedSlash = regexp.MustCompile(`(?i)%(2F)`)

// decodeAllBut takes a pattern whose first group is the digits of an escape.
func decodeAllBut(kept *regexp.Regexp, sent string) string {
	decoded, _ := url.PathUnescape(kept.ReplaceAllString(sent, "%25$1")) // It has decoded once before.
	return decoded
}

// unescape decodes one well-formed %XX.
func unescape(escape string) string {
	decoded, _ := url.PathUnescape(escape)
	return decoded
}
