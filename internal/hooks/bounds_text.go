package hooks

import (
	"strings"
	"unicode/utf8"

	"github.com/dop251/goja"
)

// The rules of built-ins that make texts, or take them apart.

// The most that one character can cost, in bytes.
const (
	escapedSize    = 9
	normalizedSize = 36
	patternSize    = 2048
	subjectSize    = 12
)

// toText converts as the language does, and keeps a lone surrogate.
func (r *run) toText(v goja.Value) goja.String {
	switch primitive := v.ToString().(type) {
	case goja.String:
		return primitive
	case *goja.Symbol:
		panic(r.vm.NewTypeError("Cannot convert a Symbol value to a string"))
	default:
		return r.vm.ToValue(primitive.String()).(goja.String)
	}
}

// convertThis turns the receiver into a text once, so that the built-in gets the one that was measured.
func (r *run) convertThis(c *goja.FunctionCall) (length int64) {
	if !present(c.This) {
		return 0
	}
	c.This = r.toText(c.This)
	return lengthOf(c.This)
}

func repeat(r *run, c goja.FunctionCall, native builtin) goja.Value {
	length := r.convertThis(&c)
	if count := c.Argument(0); !goja.IsInfinity(count) { // which goja refuses, as the language asks
		r.reserveText(length * min(max(count.ToInteger(), 0), maxText+1))
	}
	return native(c)
}

func pad(r *run, c goja.FunctionCall, native builtin) goja.Value {
	r.reserveText(max(c.Argument(0).ToInteger(), 0))
	return native(c)
}

func concatTexts(r *run, c goja.FunctionCall, native builtin) goja.Value {
	length := r.convertThis(&c)
	parts := make([]goja.Value, len(c.Arguments))
	for i, arg := range c.Arguments {
		parts[i] = r.toText(arg)
		length += lengthOf(parts[i])
		r.checkText(length)
	}
	r.reserveText(length)
	return native(goja.FunctionCall{This: c.This, Arguments: parts})
}

func rawText(r *run, c goja.FunctionCall, native builtin) goja.Value {
	var length int64
	add := func(part goja.Value) {
		r.step()
		if part != nil {
			length += lengthOf(r.toText(part))
		}
		r.checkText(length)
	}
	if parts, ok := c.Argument(0).ToObject(r.vm).Get("raw").(*goja.Object); ok {
		r.reserveItems(parts)
		for i := range lengthOf(parts) {
			add(parts.GetIdx(i))
		}
	}
	for _, arg := range c.Arguments[1:] {
		add(arg)
	}
	r.reserveText(length)
	return native(c)
}

func normalize(r *run, c goja.FunctionCall, native builtin) goja.Value {
	length := r.convertThis(&c)
	r.reserve(length * normalizedSize)
	return native(c)
}

func escapeText(r *run, c goja.FunctionCall, native builtin) goja.Value {
	source := r.toText(c.Argument(0))
	r.reserve(lengthOf(source) * escapedSize)
	return native(withArgument(c, 0, source))
}

func split(r *run, c goja.FunctionCall, native builtin) goja.Value {
	r.convertThis(&c)
	r.reserveMatches(c.This, c.Argument(0))
	return native(c)
}

func match(r *run, c goja.FunctionCall, native builtin) goja.Value {
	if !isGlobalRegExp(c.Argument(0)) {
		return search(r, c, native)
	}
	r.convertThis(&c)
	r.reserveMatches(c.This, c.Argument(0))
	return native(c)
}

// matchAll makes a step of each match.
func matchAll(r *run, c goja.FunctionCall, native builtin) goja.Value {
	result := search(r, c, native)
	if iterator, ok := result.(*goja.Object); ok {
		r.boundFunction(iterator, "next", anyCall)
	}
	return result
}

// search compiles an argument that is no regular expression yet.
func search(r *run, c goja.FunctionCall, native builtin) goja.Value {
	length := r.convertThis(&c)
	r.reservePattern(c.Argument(0))
	r.reserve(length * subjectSize)
	return native(c)
}

func testPattern(r *run, c goja.FunctionCall, native builtin) goja.Value {
	subject := r.toText(c.Argument(0))
	r.reserve(lengthOf(subject) * subjectSize)
	return native(withArgument(c, 0, subject))
}

func compilePattern(r *run, c goja.FunctionCall, native builtin) goja.Value {
	r.reservePattern(c.Argument(0))
	return native(c)
}

func (r *run) reservePattern(pattern goja.Value) {
	if isRegExp(pattern) {
		return
	}
	length := lengthOf(r.toText(pattern))
	r.checkLimit("a regular expression", length, maxPattern, "characters")
	r.reserve(length * patternSize)
}

func replace(r *run, c goja.FunctionCall, native builtin) goja.Value {
	if isGlobalRegExp(c.Argument(0)) {
		return replaceAll(r, c, native)
	}
	length := r.convertThis(&c)
	return r.replaceMatches(c, native, matches{count: 1, length: length})
}

func replaceAll(r *run, c goja.FunctionCall, native builtin) goja.Value {
	r.convertThis(&c)
	return r.replaceMatches(c, native, mostMatches(c.This))
}

func (r *run) replaceMatches(c goja.FunctionCall, native builtin, most matches) goja.Value {
	pattern := c.Argument(0)
	var template string
	if isFunction(c.Argument(1)) {
		c = r.watchReplacer(c)
	} else {
		c = withArgument(c, 1, r.toText(c.Argument(1)))
		template = c.Argument(1).String()
	}
	if most.size(pattern)+addedBy(template, c.This, most) >= largeSize {
		found := r.countMatches(c.This, pattern)
		found.count = min(found.count, most.count)
		added := addedBy(template, c.This, found)
		r.checkText(added)
		r.reserve(found.size(pattern) + 2*(lengthOf(c.This)+added))
	}
	return native(c)
}

func (r *run) watchReplacer(c goja.FunctionCall) goja.FunctionCall {
	var added int64
	return r.watchCallback(c, 1, func(result goja.Value) goja.Value {
		replacement := r.toText(result)
		added += lengthOf(replacement)
		r.checkText(added)
		return r.spendOn(replacement)
	})
}

// addedBy returns how many characters a template puts in place of the matches, at most.
func addedBy(template string, subject goja.Value, m matches) int64 {
	toSurroundings := int64(strings.Count(template, "$`") + strings.Count(template, "$'"))
	toMatch := int64(strings.Count(template, "$")) - toSurroundings
	each := min(int64(utf8.RuneCountInString(template))+toSurroundings*lengthOf(subject), maxText+1)
	return m.count*each + toMatch*m.length
}
