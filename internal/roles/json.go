package roles

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/textfile"
)

// value is a piece of JSON that knows where in the file it starts.
type value struct {
	text   string
	offset int
}

// reader walks a JSON file and keeps its first error, so that the code above it
// reads like the file's schema.
type reader struct {
	file, text string
	warnings   []textfile.Problem
	err        error
}

func (r *reader) problem(at value, format string, args ...any) textfile.Problem {
	return textfile.Problem{File: r.file, Line: textfile.LineAt(r.text, at.offset), Cause: fmt.Sprintf(format, args...)}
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
		r.fail(value{offset: int(syntax.Offset) - 1}, "not valid JSON: %v", err)
		return value{}
	}
	trimmed := strings.TrimLeft(r.text, " \t\n")
	return value{trimmed, len(r.text) - len(trimmed)}
}

func (v value) absent() bool { return v.text == "" || v.text == "null" }

// children returns an array's items, or an object's keys and values in turn.
func (r *reader) children(v value, opening byte, want string) (children []value) {
	if v.absent() {
		return nil
	}
	if v.text[0] != opening {
		r.fail(v, "expected %s", want)
		return nil
	}
	// The text is valid JSON, so what lies between the children is punctuation.
	for at := 1; ; {
		at = len(v.text) - len(strings.TrimLeft(v.text[at:], " \t\n,:"))
		var child json.RawMessage
		if json.NewDecoder(strings.NewReader(v.text[at:])).Decode(&child) != nil {
			return children
		}
		children = append(children, value{string(child), v.offset + at})
		at += len(child)
	}
}

func (r *reader) array(v value) []value { return r.children(v, '[', "a list in [ ]") }

// object refuses other keys than the known ones: a misspelt one would drop a rule.
func (r *reader) object(v value, known ...string) map[string]value {
	fields := map[string]value{}
	for pair := range slices.Chunk(r.children(v, '{', "an object in { }"), 2) {
		key := r.string(pair[0])
		if _, repeated := fields[key]; repeated {
			r.fail(pair[0], "%q is given twice", key)
		} else if !slices.Contains(known, key) {
			r.fail(pair[0], "unknown key %q: expected one of %s", key, strings.Join(known, ", "))
		}
		fields[key] = pair[1]
	}
	return fields
}

func (r *reader) string(v value) (text string) {
	if !v.absent() && json.Unmarshal([]byte(v.text), &text) != nil {
		r.fail(v, "expected text in quotes")
	}
	return strings.TrimSpace(text)
}

func (r *reader) bool(v value) (set bool) {
	if v.text == "null" || (v.text != "" && json.Unmarshal([]byte(v.text), &set) != nil) {
		r.fail(v, "expected true or false")
	}
	return set
}
