package hooks

import (
	"strings"

	"github.com/dlclark/regexp2/v2"
	"github.com/dop251/goja"
)

// What goja keeps of a match, in bytes. It gathers them all before it can be stopped.
const (
	textMatchSize    = 100
	patternMatchSize = 160
	groupSize        = 48
)

// matches describes where a pattern occurs in a text.
type matches struct {
	count int64
	// length is that of all matches together.
	length int64
}

// mostMatches is the worst case, which costs nothing to find.
func mostMatches(subject goja.Value) matches {
	return matches{count: lengthOf(subject) + 1, length: lengthOf(subject)}
}

// size is the memory that goja needs for the matches of a pattern.
func (m matches) size(pattern goja.Value) int64 {
	if !isRegExp(pattern) {
		return m.count * textMatchSize
	}
	groups := strings.Count(text(pattern.(*goja.Object).Get("source")), "(")
	return m.count * int64(patternMatchSize+groups*groupSize)
}

// reserveMatches counts them only if the worst case is large.
func (r *run) reserveMatches(subject, pattern goja.Value) {
	if mostMatches(subject).size(pattern) >= largeSize {
		r.reserve(r.countMatches(subject, pattern).size(pattern))
	}
}

// countMatches keeps none of them. Where it cannot count, it returns the worst case.
func (r *run) countMatches(subject, pattern goja.Value) matches {
	if !isRegExp(pattern) {
		count := int64(strings.Count(subject.String(), pattern.String()))
		return matches{count: count, length: count * lengthOf(pattern)}
	}
	compiled, err := recompile(pattern.(*goja.Object))
	if err != nil {
		return mostMatches(subject)
	}
	const runeSize = 4
	r.reserve(lengthOf(subject) * runeSize)
	var found matches
	err = compiled.FindRunesMatches([]rune(subject.String()), 0, func(match regexp2.MatchView) bool {
		_, length, _ := match.GroupRange(0)
		found.count++
		found.length += int64(length)
		return true
	})
	if err != nil {
		return mostMatches(subject)
	}
	return found
}

var regExpOptions = map[rune]regexp2.RegexOptions{'i': regexp2.IgnoreCase, 'm': regexp2.Multiline, 's': regexp2.Singleline, 'u': regexp2.Unicode}

// recompile uses the library that goja uses, which does not share what it has compiled.
func recompile(pattern *goja.Object) (*regexp2.Regexp, error) {
	options := regexp2.ECMAScript
	for _, flag := range text(pattern.Get("flags")) {
		options |= regExpOptions[flag]
	}
	return regexp2.Compile(text(pattern.Get("source")), options)
}

func isRegExp(v goja.Value) bool {
	object, ok := v.(*goja.Object)
	return ok && object.ClassName() == "RegExp"
}

func isGlobalRegExp(v goja.Value) bool {
	if !isRegExp(v) {
		return false
	}
	global := v.(*goja.Object).Get("global")
	return global != nil && global.ToBoolean()
}
