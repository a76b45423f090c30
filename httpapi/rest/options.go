package rest

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

// options are the $ parameters of a query string.
type options map[string]string

// cutFilter matches a $filter that goes on after a bare "& " or "&&". Without the rest it would select more.
var cutFilter = regexp.MustCompile(`(?:^|&)(?:\$|%24)filter=[^&]*&(?:&|\+|%20)+(?:[^$%&+]|%[^2]|%28)`)

// readOptions refuses what it cannot honour. url.ParseQuery would drop a pair
// that holds a semicolon, and a filter that is dropped selects everything.
func readOptions(query string, known ...string) (options, error) {
	if cutFilter.MatchString(query) {
		return nil, exchange.Malformed("$filter is cut short by an &: write it as %26, or use AND")
	}
	var given options
	for pair := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(pair, "=")
		if name, _ = url.QueryUnescape(name); !strings.HasPrefix(strings.TrimSpace(name), "$") || name == exchange.OTPParameter {
			continue
		}
		value, err := url.QueryUnescape(value)
		switch _, twice := given[name]; {
		case !slices.Contains(known, name):
			return nil, &exchange.Failure{Status: http.StatusBadRequest, Code: exchange.CodeUnknownOption, Message: fmt.Sprintf("The option %.40s is not supported on this request", name)}
		case twice:
			return nil, exchange.Malformed(name + " is given twice")
		case err != nil:
			return nil, exchange.Malformed(name + " is not percent-encoded: write % as %25")
		case given == nil:
			given = options{}
		}
		given[name] = value
	}
	return given, nil
}

// text returns an option without the quotes that 4D's clients put around it.
func (o options) text(name string) (value string, given bool) {
	value, given = o[name]
	return unquoted(strings.TrimSpace(value)), given
}

func unquoted(value string) string {
	if len(value) >= 2 && strings.ContainsAny(value[:1], `"'`) && value[0] == value[len(value)-1] {
		return value[1 : len(value)-1]
	}
	return value
}

// flag reads an option that is false unless it is given.
func (o options) flag(name string) (bool, error) {
	text, given := o.text(name)
	if given && text != "true" && text != "false" {
		return false, exchange.Malformed(name + " must be true or false")
	}
	return text == "true", nil
}

// count reads an option that may go by several names.
func (o options) count(fallback int64, names ...string) (int64, error) {
	n, seen := fallback, false
	for _, name := range names {
		if text, given := o.text(name); given {
			parsed, err := strconv.ParseInt(text, 10, 64)
			if err != nil || parsed < 0 || (seen && parsed != n) {
				return 0, exchange.Malformed(strings.Join(names, " or ") + " must be one whole number, 0 or more")
			}
			n, seen = parsed, true
		}
	}
	return n, nil
}

// page reads $skip and $top.
func (o options) page(defaultTop int64) (skip, top int64, err error) {
	skip, badSkip := o.count(0, "$skip")
	top, badTop := o.count(defaultTop, "$top", "$limit")
	return skip, top, cmp.Or(badSkip, badTop)
}

func (o options) params() (params []any, err error) {
	if text, given := o.text("$params"); given {
		err = exchange.DecodeJSON("$params", []byte(text), &params)
	}
	return params, err
}
