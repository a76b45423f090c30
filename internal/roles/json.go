package roles

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/textfile"
)

const whitespace = " \t\r\n"

// value is a piece of JSON that knows where in the file it starts. The zero value
// stands for a key that was left out; null is a wrong type like any other.
type value struct {
	text   string
	offset int
	// label names the value in messages.
	label string
}

// reader walks a JSON file and keeps its first error, so that the code above it
// reads like the file's schema.
type reader struct {
	file, text string
	warnings   []textfile.Problem
	err        error
}

func (r *reader) line(at value) int { return textfile.LineAt(r.text, at.offset) }

func (r *reader) problem(at value, format string, args ...any) textfile.Problem {
	return textfile.Problem{File: r.file, Line: r.line(at), Cause: fmt.Sprintf(format, args...)}
}

func (r *reader) fail(at value, format string, args ...any) {
	if r.err == nil {
		r.err = r.problem(at, format, args...)
	}
}

func (r *reader) warn(at value, format string, args ...any) {
	r.warnings = append(r.warnings, r.problem(at, format, args...))
}

func (r *reader) root() value {
	var syntax *json.SyntaxError
	if err := json.Unmarshal([]byte(r.text), new(json.RawMessage)); errors.As(err, &syntax) {
		at := max(0, int(syntax.Offset)-1)
		r.fail(value{offset: at}, "not valid JSON: %s", explain(syntax, r.text[:at], r.text[at:]))
		return value{}
	}
	trimmed := strings.TrimLeft(r.text, whitespace)
	return value{trimmed, len(r.text) - len(trimmed), "the file"}
}

// explain names the slips that the decoder's own words leave a riddle.
func explain(err *json.SyntaxError, before, rest string) string {
	switch {
	case strings.HasPrefix(rest, "/"):
		return "JSON has no comments"
	case strings.IndexAny(rest, "]}") == 0 && strings.HasSuffix(strings.TrimRight(before, whitespace), ","):
		return "the comma before this " + rest[:1] + " must go"
	}
	return err.Error()
}

// is reports whether the value starts with one of the openings. Any other that is
// present is an error.
func (r *reader) is(v value, openings, want string) bool {
	if v.text == "" {
		return false
	}
	ok := strings.Contains(openings, v.text[:1])
	if !ok {
		r.fail(v, "%s must be %s", v.label, want)
	}
	return ok
}

// children returns an array's items, or an object's keys and values in turn.
func (v value) children() (children []value) {
	// The text is valid JSON, so what lies between the children is punctuation,
	// and only the closing bracket fails to decode.
	for at := 1; ; {
		at = len(v.text) - len(strings.TrimLeft(v.text[at:], whitespace+",:"))
		var child json.RawMessage
		if json.NewDecoder(strings.NewReader(v.text[at:])).Decode(&child) != nil {
			return children
		}
		children = append(children, value{string(child), v.offset + at, "each item of " + v.label})
		at += len(child)
	}
}

func (r *reader) array(v value) []value {
	if !r.is(v, "[", "a list in [ ]") {
		return nil
	}
	return v.children()
}

// object refuses other keys than the known ones: a misspelt one would drop a rule.
func (r *reader) object(v value, known ...string) map[string]value {
	if !r.is(v, "{", "an object in { }") {
		return nil
	}
	fields := map[string]value{}
	for pair := range slices.Chunk(v.children(), 2) {
		key := r.string(pair[0])
		if _, repeated := fields[key]; repeated {
			r.fail(pair[0], "%q is given twice", key)
		} else if !slices.Contains(known, key) {
			r.fail(pair[0], "unknown key %q: expected one of %s", key, strings.Join(known, ", "))
		}
		fields[key] = value{pair[1].text, pair[1].offset, key}
	}
	return fields
}

func (r *reader) string(v value) (text string) {
	if r.is(v, `"`, "text in quotes") {
		_ = json.Unmarshal([]byte(v.text), &text) // root has checked the syntax
	}
	return strings.TrimSpace(text)
}

func (r *reader) bool(v value) bool { return r.is(v, "tf", "true or false") && v.text == "true" }
