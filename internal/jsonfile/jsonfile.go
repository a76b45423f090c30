// Package jsonfile reads the JSON files that people type, and says on which line one is wrong.
package jsonfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/textfile"
)

const whitespace = " \t\r\n"

// Value is a piece of JSON that knows where in the file it starts. The zero value
// stands for a key that was left out; null is a wrong type like any other.
type Value struct {
	text   string
	offset int
	// label names the value in messages.
	label string
}

// Given reports whether the file has the value.
func (v Value) Given() bool { return v.text != "" }

// Reader walks a JSON file and keeps its first error, so that the code above it
// reads like the file's schema.
type Reader struct {
	file, text string
	warnings   []textfile.Problem
	err        error
}

// NewReader returns a Reader for the decoded text of a file.
func NewReader(file, text string) *Reader { return &Reader{file: file, text: text} }

// Result returns the warnings in the order of their lines, or else the first error.
func (r *Reader) Result() ([]textfile.Problem, error) {
	if r.err != nil {
		return nil, r.err
	}
	slices.SortStableFunc(r.warnings, func(a, b textfile.Problem) int { return a.Line - b.Line })
	return r.warnings, nil
}

// Line returns the line on which a value starts.
func (r *Reader) Line(at Value) int { return textfile.LineAt(r.text, at.offset) }

func (r *Reader) problem(at Value, format string, args ...any) textfile.Problem {
	return textfile.Problem{File: r.file, Line: r.Line(at), Cause: fmt.Sprintf(format, args...)}
}

// Fail records an error, unless there is one already.
func (r *Reader) Fail(at Value, format string, args ...any) {
	if r.err == nil {
		r.err = r.problem(at, format, args...)
	}
}

// Warn records a warning.
func (r *Reader) Warn(at Value, format string, args ...any) {
	r.warnings = append(r.warnings, r.problem(at, format, args...))
}

// Root checks the syntax, and returns the whole file.
func (r *Reader) Root() Value {
	var syntax *json.SyntaxError
	if err := json.Unmarshal([]byte(r.text), new(json.RawMessage)); errors.As(err, &syntax) {
		at := max(0, int(syntax.Offset)-1)
		r.Fail(Value{offset: at}, "not valid JSON: %s", explain(syntax, r.text[:at], r.text[at:]))
		return Value{}
	}
	trimmed := strings.TrimLeft(r.text, whitespace)
	return Value{trimmed, len(r.text) - len(trimmed), "the file"}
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
func (r *Reader) is(v Value, openings, want string) bool {
	if !v.Given() {
		return false
	}
	ok := strings.Contains(openings, v.text[:1])
	if !ok {
		r.Fail(v, "%s must be %s", v.label, want)
	}
	return ok
}

// children returns an array's items, or an object's keys and values in turn.
func (v Value) children() (children []Value) {
	// The text is valid JSON, so what lies between the children is punctuation,
	// and only the closing bracket fails to decode.
	for at := 1; ; {
		at = len(v.text) - len(strings.TrimLeft(v.text[at:], whitespace+",:"))
		var child json.RawMessage
		if json.NewDecoder(strings.NewReader(v.text[at:])).Decode(&child) != nil {
			return children
		}
		children = append(children, Value{string(child), v.offset + at, "each item of " + v.label})
		at += len(child)
	}
}

// Array returns the items of a list.
func (r *Reader) Array(v Value) []Value {
	if !r.is(v, "[", "a list in [ ]") {
		return nil
	}
	return v.children()
}

// Object returns the fields by key. It refuses other keys than the known ones:
// a misspelt one would drop a rule.
func (r *Reader) Object(v Value, known ...string) map[string]Value {
	if !r.is(v, "{", "an object in { }") {
		return nil
	}
	fields := map[string]Value{}
	for pair := range slices.Chunk(v.children(), 2) {
		key := r.String(pair[0])
		if _, repeated := fields[key]; repeated {
			r.Fail(pair[0], "%q is given twice", key)
		} else if !slices.Contains(known, key) {
			r.Fail(pair[0], "unknown key %q: expected one of %s", key, strings.Join(known, ", "))
		}
		fields[key] = Value{pair[1].text, pair[1].offset, key}
	}
	return fields
}

// String returns a text without the spaces around it.
func (r *Reader) String(v Value) (text string) {
	if r.is(v, `"`, "text in quotes") {
		_ = json.Unmarshal([]byte(v.text), &text) // Root has checked the syntax
	}
	return strings.TrimSpace(text)
}

// Bool returns false for a key that was left out.
func (r *Reader) Bool(v Value) bool { return r.is(v, "tf", "true or false") && v.text == "true" }
