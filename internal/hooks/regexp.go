package hooks

import (
	"strings"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// maxMatchTime ends a match with a RangeError. goja cannot interrupt one, and a
// client's text can make a careless pattern backtrack for years.
const maxMatchTime = time.Second

// goja has no setting for it, but compiles every pattern with this default.
func init() { regexp2.DefaultMatchTimeout = maxMatchTime }

// withoutMatchedText drops the input that this RangeError quotes: it may be a password.
func withoutMatchedText(message string) string {
	if before, _, found := strings.Cut(message, "match timeout after "); found {
		return before + "a regular expression ran past its limit of " + maxMatchTime.String()
	}
	return message
}
