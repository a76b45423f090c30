package httphandlers

import (
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/internal/jsonfile"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

// flags have a pattern ignore case, and let its dots match a line break in a path.
const flags = "(?is)"

var (
	knownVerbs = []string{
		http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch,
		http.MethodDelete, http.MethodOptions, http.MethodConnect, http.MethodTrace,
	}
	// reserved matches a pattern of either kind under which Seatgate's own routes come first.
	reserved = regexp.MustCompile(`^\^?/?(rest|_seatgate|(?i:4DACTION))(/|$)`)
)

type parser struct{ *jsonfile.Reader }

// Parse reads an HTTPHandlers.json. The error and the warnings are textfile.Problems
// that name their lines.
func Parse(name, text string) (Table, []textfile.Problem, error) {
	p := parser{jsonfile.NewReader(name, text)}
	var table Table
	for _, item := range p.Array(p.Root()) {
		table = append(table, p.entry(item))
	}
	warnings, err := p.Result()
	if err != nil {
		return nil, nil, err
	}
	return table, warnings, nil
}

func (p parser) entry(item jsonfile.Value) Entry {
	fields := p.Object(item, "class", "method", "pattern", "regexPattern", "verbs", "comment")
	entry := Entry{
		Handler: roles.Resource{Class: p.String(fields["class"]), Member: p.String(fields["method"])},
		Line:    p.Line(item),
		verbs:   p.verbs(fields["verbs"]),
	}
	if entry.Handler.Class == "" || entry.Handler.Member == "" {
		p.Fail(item, "a handler needs both class and method")
	}
	prefix, expression := p.String(fields["pattern"]), p.String(fields["regexPattern"])
	switch {
	case expression != "":
		if prefix != "" {
			p.Warn(fields["pattern"], "pattern is ignored, since there is a regexPattern")
		}
		entry.pattern = p.compile(fields["regexPattern"], expression)
	case prefix != "":
		entry.pattern = p.compile(fields["pattern"], p.prefixExpression(fields["pattern"], prefix))
	default:
		p.Fail(item, "a handler needs a pattern or a regexPattern")
	}
	return entry
}

// prefixExpression refuses what no decoded, clean path would match, since that
// would leave open what it seems to guard.
func (p parser) prefixExpression(at jsonfile.Value, prefix string) string {
	if strings.ContainsAny(prefix, `*?#%\^|`) || strings.ContainsFunc(prefix, unicode.IsControl) {
		p.Fail(at, "pattern %q must be a plain path, which covers all below it: use regexPattern for anything else", prefix)
	}
	segments := strings.Trim(prefix, "/")
	if segments == "" {
		return "^/"
	}
	clean := path.Clean("/" + segments)
	if clean != "/"+segments {
		p.Fail(at, "pattern %q must be written %q", prefix, clean)
	}
	return "^" + regexp.QuoteMeta(clean) + "(/|$)"
}

func (p parser) compile(at jsonfile.Value, expression string) *regexp.Regexp {
	if reserved.MatchString(strings.TrimSuffix(expression, "(/|$)")) {
		p.Warn(at, "Seatgate's own routes under /rest, /4DACTION and /_seatgate come before this handler")
	}
	pattern, err := regexp.Compile(flags + norm.NFC.String(expression))
	if err != nil {
		p.Fail(at, "regexPattern is not in RE2 syntax: %s", strings.Replace(err.Error(), flags, "", 1))
	}
	return pattern
}

// verbs adds HEAD to GET, since clients expect the one wherever the other works.
func (p parser) verbs(list jsonfile.Value) []string {
	if !list.Given() {
		return nil
	}
	isSeparator := func(r rune) bool { return r == ',' || unicode.IsSpace(r) }
	verbs := strings.FieldsFunc(strings.ToUpper(p.String(list)), isSeparator)
	if len(verbs) == 0 {
		p.Fail(list, "verbs is empty: list some, or leave it out to take them all")
	}
	for _, verb := range verbs {
		if !slices.Contains(knownVerbs, verb) {
			p.Fail(list, "unknown verb %q: expected some of %s", verb, strings.Join(knownVerbs, ", "))
		}
	}
	if slices.Contains(verbs, http.MethodGet) {
		verbs = append(verbs, http.MethodHead)
	}
	return verbs
}
