package gateway

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/project"
)

// rules say what each path of the application needs.
type rules struct {
	public, background []string
	// guarded has folded paths, the longest first.
	guarded []project.Rule
}

func newRules(settings project.App) rules {
	r := rules{public: settings.Public, background: settings.Background}
	for _, rule := range settings.Rules {
		r.guarded = append(r.guarded, project.Rule{Path: fold(strings.TrimSuffix(rule.Path, "/")), Privileges: rule.Privileges})
	}
	slices.SortFunc(r.guarded, func(a, b project.Rule) int { return len(b.Path) - len(a.Path) })
	return r
}

// fold goes through upper case, where "ı" and "ſ" meet "i" and "s".
func fold(path string) string { return strings.ToLower(strings.ToUpper(norm.NFC.String(path))) }

func covers(prefix, path string) bool {
	rest, ok := strings.CutPrefix(path, strings.TrimSuffix(prefix, "/"))
	return ok && (rest == "" || rest[0] == '/')
}

func anyCovers(prefixes []string, path string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return covers(prefix, path) })
}

// demand is what a request must bring.
type demand struct {
	login bool
	// background is set for a request that is not activity.
	background bool
	// privileges has lists, of each of which the session must hold one.
	privileges [][]string
}

func (d demand) metBy(held []string) bool {
	holds := func(name string) bool {
		return slices.ContainsFunc(held, func(h string) bool { return strings.EqualFold(h, name) })
	}
	return !slices.ContainsFunc(d.privileges, func(list []string) bool { return !slices.ContainsFunc(list, holds) })
}

// demand judges every way in which an application might read the paths, and the strictest counts.
// The first path is decoded and clean.
func (r rules) demand(paths ...string) (d demand) {
	d.background = anyCovers(r.background, paths[0])
	all, ok := readings(paths)
	if !ok {
		return demand{login: true, privileges: [][]string{{}}} // Nobody holds one of no privileges.
	}
	for _, path := range all {
		folded := fold(path)
		if i := slices.IndexFunc(r.guarded, func(rule project.Rule) bool { return covers(rule.Path, folded) }); i >= 0 {
			d.login, d.privileges = true, append(d.privileges, r.guarded[i].Privileges)
		} else if !anyCovers(r.public, path) {
			d.login = true
		}
	}
	return d
}

var (
	parameters = regexp.MustCompile(`;[^/]*`)
	padding    = regexp.MustCompile(`([^/.\s])[.\s]+(/|$)|\s+(/|$)`)
	cutOff     = regexp.MustCompile(`(?s)[\x00?#].*`)
	authority  = regexp.MustCompile(`^//+[^/]*`)
	escape     = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
)

// habits are what some servers do to a path before they route it.
var habits = []func(string) string{
	func(p string) string { return escape.ReplaceAllStringFunc(p, unescape) },
	func(p string) string { return cutOff.ReplaceAllString(p, "") },
	func(p string) string { return strings.ReplaceAll(p, `\`, "/") },
	func(p string) string { return parameters.ReplaceAllString(p, "") },
	func(p string) string { return padding.ReplaceAllString(p, "$1$2$3") },
	func(p string) string { return authority.ReplaceAllString(p, "") },
	func(p string) string { // resolving dots as a URL does, where an empty segment counts
		return (&url.URL{Path: "/"}).ResolveReference(&url.URL{Path: p}).Path
	},
	exchange.CleanPath,
}

// maxReadings bounds the bytes that judging one path may take. Only a path that is made to be odd comes near.
const maxReadings = 256 << 10

// readings returns the paths, and what any combination of habits makes of them. It reports false if those are too many.
func readings(paths []string) (all []string, ok bool) {
	if !slices.ContainsFunc(paths, isOdd) {
		return paths, true
	}
	size := 0
	for _, habit := range habits {
		for _, path := range paths {
			read := habit(path)
			if slices.Contains(paths, read) {
				continue
			}
			paths = append(paths, read)
			size += len(read)
			if size > maxReadings {
				return nil, false
			}
		}
	}
	return paths, true
}

func isOdd(path string) bool {
	return strings.ContainsAny(path, "%?#\x00\\; \t\n\f\r") || strings.Contains(path, "./") || strings.Contains(path, "//") || strings.HasSuffix(path, ".")
}
