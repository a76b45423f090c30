package admin

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// order is what ?sort= and ?offset= ask of a listing. K is how that listing sorts by one column.
type order[K any] struct {
	by         K
	descending bool
	offset     int
}

// readOrder returns nil for a request without ?sort=, which gets the listing's own order.
func readOrder[K any](q *query, columns map[string]K) *order[K] {
	if q.text("sort") == "" {
		if q.text("offset") != "" {
			q.reject("offset needs sort")
		}
		return nil
	}
	if q.text("after") != "" || q.flag("recent") {
		q.reject("sort goes with offset, and not with after or recent")
	}
	name, descending := strings.CutPrefix(q.text("sort"), "-")
	by, known := columns[name]
	if !known {
		q.reject("sort is one of %s, with - before it for descending order", strings.Join(slices.Sorted(maps.Keys(columns)), ", "))
	}
	return &order[K]{by: by, descending: descending, offset: q.offset()}
}

func (q *query) offset() int {
	text := q.text("offset")
	if text == "" {
		return 0
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		q.reject("offset is a whole number that is not negative")
	}
	return n
}

// sortedPage sorts items in place. The sort is stable, so that equal items do not move between pages.
func sortedPage[T any](items []T, o *order[func(a, b T) int], limit int) []T {
	slices.SortStableFunc(items, o.by)
	if o.descending {
		slices.Reverse(items)
	}
	rest := items[min(o.offset, len(items)):]
	return rest[:min(limit, len(rest))]
}

// compareFold puts texts in order without regard to case.
func compareFold(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }

// mentions reports whether part is in one of the texts, in any case.
func mentions(part string, texts ...string) bool {
	part = strings.ToLower(part)
	return part == "" || slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(strings.ToLower(text), part) })
}
