package rest

import (
	"regexp"

	"github.com/seatgate/seatgate/internal/datastore"
)

// firstClause matches a filter that starts with a clause in quotes, and goes on after it.
var firstClause = regexp.MustCompile(`^\s*('[^']*'|"[^"]*")\s*(?i:and\b|or\b|except\b|[&|])`)

// filter applies $filter. Its outer quotes usually enclose all of it, but
// belong to the first and the last clause in 'ID = 1' or 'ID = 3'.
func (o options) filter(s datastore.Selection, params []any) (datastore.Selection, error) {
	enclosed, _ := o.text("$filter")
	found, err := s.Filter(enclosed, params)
	if whole := o["$filter"]; err != nil && whole != enclosed && firstClause.MatchString(whole) {
		return s.Filter(whole, params)
	}
	return found, err
}
