package rest

import (
	"math"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
)

// combining are the options that combine the set of the address with another.
var combining = []string{"$logicOperator", "$otherCollection"}

func (r *dataRequest) combines() bool {
	return slices.ContainsFunc(combining, func(name string) bool {
		_, given := r.options[name]
		return given
	})
}

// combine answers with a page of what two sets make together. INTERSECT answers whether they share an entity.
func (r *dataRequest) combine(set entitySet, asNewSet bool) error {
	operator, _ := r.options.text("$logicOperator")
	operator = strings.ToUpper(operator)
	otherID, _ := r.options.text("$otherCollection")
	if !slices.Contains([]string{"AND", "OR", "EXCEPT", "INTERSECT"}, operator) || otherID == "" {
		return exchange.Malformed("$logicOperator is AND, OR, EXCEPT or INTERSECT, and $otherCollection is the ID of the other entity set")
	}
	other, err := findSet(r.Exchange, r.class, otherID)
	if err != nil {
		return err
	}
	keys, err := combinedKeys(operator, set.keys, other.keys)
	if err != nil {
		return err
	}
	s, err := r.class.WithKeys(keys)
	if err != nil {
		return err
	}
	if operator == "INTERSECT" {
		return r.sendWhetherAny(s)
	}
	return r.sendSelection(s, asNewSet)
}

// combinedKeys keeps the order of the first list. What OR adds follows, in the order of the second.
func combinedKeys(operator string, first, second datastore.KeyList) ([]datastore.StoredKey, error) {
	keys, err := first.Slice(0, math.MaxInt64)
	if err != nil {
		return nil, err
	}
	others, err := second.Slice(0, math.MaxInt64)
	if err != nil {
		return nil, err
	}
	if operator == "OR" {
		return append(keys, others...), nil
	}
	inSecond := make(map[datastore.StoredKey]bool, len(others))
	for _, key := range others {
		inSecond[key] = true
	}
	keepsShared := operator != "EXCEPT"
	return slices.DeleteFunc(keys, func(key datastore.StoredKey) bool { return inSecond[key] != keepsShared }), nil
}

func (r *dataRequest) sendWhetherAny(s datastore.Selection) error {
	s, _, _, err := r.narrow(s, 0)
	if err != nil {
		return err
	}
	count, err := s.Count(r.Request.Context())
	if err != nil {
		return err
	}
	return r.sendValue(count > 0)
}
