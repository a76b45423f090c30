package datastore

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/seatgate/seatgate/internal/textfile"
)

// A query is
//
//	query      = either [ORDER BY criteria]
//	either     = both { (OR | EXCEPT) both }
//	both       = term { AND term }
//	term       = [NOT] "(" either ")" | "'" either "'" | path comparator value
//	value      = :N | 'text' | "text" | null | word | JSON list
//
// The parser emits SQL as it goes.
const (
	maxConditions = 200
	maxValues     = 10_000
	maxQuery      = 32 << 10
)

var (
	orToken     = regexp.MustCompile(`^(?i:or\b|\|\|?)`)
	exceptToken = regexp.MustCompile(`^(?i:except\b)`)
	andToken    = regexp.MustCompile(`^(?i:and\b|&&?)`)
	openToken   = regexp.MustCompile(`^(?i:not\s*)?\(`)
	closeToken  = regexp.MustCompile(`^\)`)
	pathToken   = regexp.MustCompile(`^[\pL\pN\pM_$.][\pL\pN\pM_$.\[\]]*`)
	orderToken  = regexp.MustCompile(`^(?i:order\s+by\b)`)
	// comparatorToken has the longer spellings first.
	comparatorToken  = regexp.MustCompile(`^(?i:===?|!==?|<=|>=|[=#<>]|begin\b|in\b|is\s+not\b|is\b)`)
	placeholderToken = regexp.MustCompile(`^:\d{1,4}\b`)
	wordToken        = regexp.MustCompile(`^[^\s()&|'":=<>][^\s()&|"]*`)
)

type parser struct {
	class      Class
	query      queryText
	rest       string
	params     []any
	conditions int
}

// parseQuery returns the condition, and the criteria that follow ORDER BY.
func (c Class) parseQuery(query queryText, params []any) (condition fragment, order string, err error) {
	if len(query.text) > maxQuery {
		return fragment{}, "", fail(Invalid, codeBadQuery, "The query is over the limit of %d bytes", maxQuery)
	}
	p := &parser{class: c, query: query, rest: query.text, params: params}
	condition, err = p.either(0)
	switch {
	case err != nil:
		return fragment{}, "", err
	case len(condition.args) > maxValues:
		return fragment{}, "", fail(Invalid, codeBadQuery, "The query is over the limit of %d values", maxValues)
	case p.take(orderToken) == "":
		return condition, "", p.end()
	case strings.TrimSpace(p.rest) == "":
		return fragment{}, "", p.expected("an attribute to sort by")
	}
	return condition, p.rest, nil
}

func (p *parser) end() error {
	if strings.TrimSpace(p.rest) != "" {
		return p.expected("AND, OR, EXCEPT or the end")
	}
	return nil
}

// takeQuoted consumes a text in quotes if it comes next.
func (p *parser) takeQuoted() (queryText, bool) {
	quoted, end, ok := p.query.quotedAt(len(p.query.text) - len(p.rest))
	if ok {
		p.rest = p.query.text[end:]
	}
	return quoted, ok
}

// take consumes a token if it comes next.
func (p *parser) take(token *regexp.Regexp) string {
	p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace)
	found := token.FindString(p.rest)
	p.rest = p.rest[len(found):]
	return found
}

func (p *parser) expected(what string) error {
	if p.rest == "" {
		return fail(Invalid, codeBadQuery, "The query is not valid: expected %s at its end", what)
	}
	return fail(Invalid, codeBadQuery, "The query is not valid: expected %s at %.20q", what, p.rest)
}

// negate counts an unknown as false, so that a null differs from every value.
func negate(condition fragment) fragment { return compose("((%s) IS NOT TRUE)", condition) }

func (p *parser) either(depth int) (fragment, error) {
	left, err := p.both(depth)
	for err == nil {
		var right fragment
		switch {
		case p.take(orToken) != "":
			right, err = p.both(depth)
			left = compose("%s OR %s", left, right)
		case p.take(exceptToken) != "":
			right, err = p.both(depth)
			left = compose("(%s) AND %s", left, negate(right))
		default:
			return compose("(%s)", left), nil
		}
	}
	return fragment{}, err
}

func (p *parser) both(depth int) (fragment, error) {
	left, err := p.term(depth)
	for err == nil && p.take(andToken) != "" {
		var right fragment
		right, err = p.term(depth)
		left = compose("%s AND %s", left, right)
	}
	return left, err
}

func (p *parser) term(depth int) (fragment, error) {
	open := p.take(openToken)
	if open == "" {
		return p.clause(depth)
	}
	if depth == textfile.MaxNesting {
		return fragment{}, fail(Invalid, codeBadQuery, "The query is nested deeper than the limit of %d", textfile.MaxNesting)
	}
	inner, err := p.either(depth + 1)
	if err == nil && p.take(closeToken) == "" {
		err = p.expected("a closing parenthesis")
	}
	if open != "(" {
		inner = negate(inner)
	}
	return inner, err
}

// clause reads a condition, or a query in quotes, which group it as parentheses do.
func (p *parser) clause(depth int) (fragment, error) {
	quoted, ok := p.takeQuoted()
	if !ok {
		return p.condition()
	}
	inner := &parser{class: p.class, query: quoted, rest: quoted.text, params: p.params, conditions: p.conditions}
	condition, err := inner.either(depth)
	if err != nil {
		return fragment{}, err
	}
	p.conditions = inner.conditions
	return condition, inner.end()
}

func (p *parser) condition() (fragment, error) {
	path := p.take(pathToken)
	if path == "" {
		return fragment{}, p.expected("an attribute")
	}
	comparator := strings.Join(strings.Fields(strings.ToLower(p.take(comparatorToken))), " ")
	test := test{comparator: comparator, neverExact: p.class.view.store.is4D()}
	if test.comparator == "" {
		return fragment{}, p.expected("a comparator")
	}
	if err := p.value(&test); err != nil {
		return fragment{}, err
	}
	p.conditions += test.weight()
	if p.conditions > maxConditions {
		return fragment{}, fail(Invalid, codeBadQuery, "The query is over the limit of %d conditions", maxConditions)
	}
	steps, err := splitPath(path)
	if err != nil {
		return fragment{}, err
	}
	return p.class.condition(steps, test)
}

func (p *parser) value(t *test) error {
	placeholder := p.take(placeholderToken)
	if placeholder != "" {
		n, _ := strconv.Atoi(placeholder[1:]) // the token is digits
		if n < 1 || n > len(p.params) {
			return fail(Invalid, codeNoPlaceholder, "The placeholder %s has no value", placeholder)
		}
		t.value = p.params[n-1]
		t.wild = !p.class.view.Literal
		return nil
	}
	t.wild = true
	if quoted, ok := p.takeQuoted(); ok {
		t.value = quoted.text
		return nil
	}
	if t.comparator == "in" && strings.HasPrefix(p.rest, "[") {
		return p.list(t)
	}
	word := p.take(wordToken)
	if word == "" {
		return p.expected("a value")
	}
	t.value = wordValue(word)
	t.null = strings.EqualFold(word, "null")
	return nil
}

func (p *parser) list(t *test) error {
	decoder := json.NewDecoder(strings.NewReader(p.rest))
	decoder.UseNumber()
	if decoder.Decode(&t.value) != nil {
		return p.expected(`a list such as ["a", "b"]`)
	}
	p.rest = p.rest[decoder.InputOffset():]
	return nil
}

// wordValue gives a word the type that it has in JSON, which matters only to the property of an object.
func wordValue(word string) any {
	switch {
	case word == "true", word == "false":
		return word == "true"
	case decimal.MatchString(word):
		return json.Number(word)
	}
	return word
}
