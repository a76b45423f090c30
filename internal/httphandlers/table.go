// Package httphandlers reads 4D's HTTPHandlers.json, and says which handler takes a
// request. Handlers guard files, so a pattern covers every spelling of a path that a
// file system might take for the same.
package httphandlers

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/internal/roles"
)

// Table has the entries in the order of the file.
type Table []Entry

// Entry gives some paths to a handler.
type Entry struct {
	// Handler is the class and the method.
	Handler roles.Resource
	Line    int

	pattern *regexp.Regexp
	// verbs are in capitals. Without any, the entry takes them all.
	verbs []string
}

// Covering returns the entries that cover any of some decoded, clean paths.
func (t Table) Covering(paths ...string) Table {
	if len(t) == 0 {
		return nil
	}
	var spellings []string
	for _, path := range paths {
		composed := norm.NFC.String(path)
		// Patterns ignore case, but only by way of upper case does "ı" meet "i", as it does on some disks.
		// Only by way of folding does "ß" meet "ss", as it does on others.
		spellings = append(spellings, composed, strings.ToUpper(composed), cases.Fold().String(composed))
	}
	var covering Table
	for _, entry := range t {
		if slices.ContainsFunc(spellings, entry.pattern.MatchString) {
			covering = append(covering, entry)
		}
	}
	return covering
}

// For returns the first entry that takes a verb.
func (t Table) For(verb string) (Entry, bool) {
	for _, entry := range t {
		if entry.verbs == nil || slices.Contains(entry.verbs, verb) {
			return entry, true
		}
	}
	return Entry{}, false
}

// Verbs returns those that the entries list, sorted.
func (t Table) Verbs() []string {
	var verbs []string
	for _, entry := range t {
		verbs = append(verbs, entry.verbs...)
	}
	slices.Sort(verbs)
	return slices.Compact(verbs)
}
