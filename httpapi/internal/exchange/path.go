package exchange

import (
	"path"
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
