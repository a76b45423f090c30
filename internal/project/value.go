package project

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seatgate/seatgate/internal/textfile"
	"github.com/seatgate/seatgate/internal/timetext"
)

const maxDuration = 10 * 365 * 24 * time.Hour

var (
	itemNumber = regexp.MustCompile(`\[\d+\]`)
	sizeFormat = regexp.MustCompile(`(?i)^(\d{1,10}) ?(B|KB|MB|KiB|MiB)?$`)
	sizeUnits  = map[string]int64{"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "kib": 1 << 10, "mib": 1 << 20}
)

// setting is one value of seatgate.toml, as typed. Each reader returns its fallback
// for a setting that was left out, and records an error for one that is wrong.
type setting struct {
	*document
	name  string
	value any
}

func (s setting) given() bool { return s.value != nil }

// label leaves out the numbers of list items, which the line makes needless.
func (s setting) label() string { return itemNumber.ReplaceAllString(s.name, "") }

func (s setting) problem(cause string) textfile.Problem {
	return textfile.Problem{File: settingsFile, Line: s.line(s.name), Cause: cause}
}

func (s setting) require(ok bool, format string, args ...any) {
	if !ok && s.err == nil {
		s.err = s.problem(s.label() + ": " + fmt.Sprintf(format, args...))
	}
}

func (s setting) warnIf(odd bool, format string, args ...any) {
	if odd {
		s.warnings = append(s.warnings, s.problem(s.label()+": "+fmt.Sprintf(format, args...)))
	}
}

func typed[T any](s setting, fallback T, want string) T {
	value, ok := s.value.(T)
	if !ok {
		s.require(!s.given(), "expected %s", want)
		return fallback
	}
	return value
}

// table returns a table's settings by key. It refuses other keys than the known
// ones: a misspelt one would leave a default in force.
func (s setting) table(known ...string) map[string]setting {
	values := typed[map[string]any](s, nil, "a table of settings")
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if unknown := (setting{s.document, keyName(s.name, key), nil}); !slices.Contains(known, key) && s.err == nil {
			quoted := strconv.Quote(unknown.label())
			s.err = unknown.problem(fmt.Sprintf("unknown setting %s: expected one of %s", quoted[1:len(quoted)-1], strings.Join(known, ", ")))
		}
	}
	settings := map[string]setting{}
	for _, key := range known {
		settings[key] = setting{s.document, keyName(s.name, key), values[key]}
	}
	return settings
}

func (s setting) list(want string) (items []setting) {
	for i, value := range typed[[]any](s, nil, want) {
		items = append(items, setting{s.document, itemName(s.name, i), value})
	}
	return items
}

// each reads the items of a list.
func each[T any](s setting, read func(setting) T) (values []T) {
	for _, item := range s.list("a list in [ ]") {
		values = append(values, read(item))
	}
	return values
}

func (s setting) bool(fallback bool) bool { return typed(s, fallback, "true or false, without quotes") }

func (s setting) string(fallback string) string {
	return strings.TrimSpace(typed(s, fallback, "text in quotes"))
}

// number takes one in quotes too, as the sizes beside it do.
func (s setting) number(fallback int64) int64 {
	const want = "a whole number"
	text, quoted := s.value.(string)
	if !quoted {
		return typed(s, fallback, want)
	}
	n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64)
	s.require(err == nil, "%q is not %s", text, want)
	return n
}

// choice ignores case, and returns the option as it is spelt here.
func (s setting) choice(fallback string, options ...string) string {
	text := s.string(fallback)
	i := slices.IndexFunc(options, func(option string) bool { return strings.EqualFold(option, text) })
	s.require(i >= 0, "%q is not one of %s", text, strings.Join(options, ", "))
	return options[max(i, 0)]
}

// duration lets zero through where it is the fallback: there it means "off".
func (s setting) duration(fallback, least time.Duration) time.Duration {
	text := typed(s, fallback.String(), `a duration in quotes, such as "90s", "30 min" or "8h"`)
	d, err := timetext.Duration(text)
	s.require(err == nil, "%v", err)
	s.require(d == fallback || d >= least && d <= maxDuration, "must be from %s to ten years", least)
	return d
}

func (s setting) size(fallback, most int64) int64 {
	const least = int64(len("{}"))
	if !s.given() {
		return fallback
	}
	parts := sizeFormat.FindStringSubmatch(strings.TrimSpace(fmt.Sprint(s.value)))
	if parts == nil {
		s.require(false, `expected a size such as 4096, "64KiB" or "2MB"`)
		return fallback
	}
	n, _ := strconv.ParseInt(parts[1], 10, 64) // the pattern admits only digits
	n *= sizeUnits[strings.ToLower(parts[2])]
	s.require(n >= least && n <= most, "must be from %d to %d bytes", least, most)
	return n
}
