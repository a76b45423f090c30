package datastore

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// escape matches a surrogate pair, or else one \uXXXX.
var escape = regexp.MustCompile(`\\u[dD][89abAB][[:xdigit:]]{2}\\u[dD][c-fC-F][[:xdigit:]]{2}|\\u[[:xdigit:]]{4}`)

// queryText is a query in which some characters were written as escapes.
type queryText struct {
	text string
	// escaped has their offsets in text.
	escaped map[int]bool
}

// decodeEscapes replaces each \uXXXX, once. Any other backslash is text.
func decodeEscapes(filter string) (queryText, error) {
	var decoded strings.Builder
	escaped := map[int]bool{}
	copied := 0
	for _, span := range escape.FindAllStringIndex(filter, -1) {
		written := filter[span[0]:span[1]]
		character := decodeEscape(written)
		if !utf8.ValidRune(character) {
			return queryText{}, fail(Invalid, codeBadQuery, "The query is not valid: %s is half of a surrogate pair", written)
		}
		decoded.WriteString(filter[copied:span[0]])
		escaped[decoded.Len()] = true
		decoded.WriteRune(character)
		copied = span[1]
	}
	decoded.WriteString(filter[copied:])
	return queryText{decoded.String(), escaped}, nil
}

func decodeEscape(written string) rune {
	var units []rune
	for _, digits := range strings.Split(written, `\u`)[1:] {
		unit, _ := strconv.ParseUint(digits, 16, 16) // The pattern has checked them.
		units = append(units, rune(unit))
	}
	if len(units) == 2 {
		return utf16.DecodeRune(units[0], units[1])
	}
	return units[0]
}

// quotedAt reads the value in quotes that starts at an offset. Only a quote that is written
// like the opening one closes it, so an escaped quote between plain ones is text.
func (q queryText) quotedAt(start int) (value queryText, end int, ok bool) {
	if start == len(q.text) || (q.text[start] != '"' && q.text[start] != '\'') {
		return queryText{}, 0, false
	}
	isMark := func(i int) bool {
		return i < len(q.text) && q.text[i] == q.text[start] && q.escaped[i] == q.escaped[start]
	}
	var content strings.Builder
	escaped := map[int]bool{}
	for i := start + 1; i < len(q.text); i++ {
		if isMark(i) && !isMark(i+1) {
			return queryText{content.String(), escaped}, i + 1, true
		}
		if q.escaped[i] {
			escaped[content.Len()] = true
		}
		content.WriteByte(q.text[i])
		if isMark(i) {
			i++ // A doubled quote stands for one.
		}
	}
	return queryText{}, 0, false
}
