package hooks

import (
	"math"
	"strings"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// maxMatchTime ends a match with a RangeError. goja cannot interrupt one, and a
// client's text can make a careless pattern backtrack for years.
const maxMatchTime = time.Second

// LimitMatchTime changes a setting of the whole process, so only a main function should
// call it. goja has no setting of its own, but compiles every pattern with this default.
func LimitMatchTime() { regexp2.DefaultMatchTimeout = maxMatchTime }

// MatchTimeIsLimited reports whether the process has set any such limit.
func MatchTimeIsLimited() bool { return regexp2.DefaultMatchTimeout < math.MaxInt64 }

// withoutMatchedText drops the input that this RangeError quotes: it may be a password.
func withoutMatchedText(message string) string {
	if before, _, found := strings.Cut(message, "match timeout after "); found {
		return before + "a regular expression ran past its limit of " + regexp2.DefaultMatchTimeout.String()
	}
	return message
}
