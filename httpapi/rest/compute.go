package rest

import (
	"math"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
)

// compute answers X/attribute?$compute=sum with the bare value, and $compute=$all with all that the attribute has.
func (r *dataRequest) compute() error {
	s, skip, top, err := r.narrowed(math.MaxInt64)
	if err != nil {
		return err
	}
	values, err := r.values(s.Slice(skip, top))
	if err != nil {
		return err
	}
	ctx := r.Request.Context()
	if name, _ := r.options.text("$compute"); name != "$all" {
		value, err := values.Compute(ctx, datastore.Aggregate(name))
		if err != nil {
			return err
		}
		return r.sendValue(value)
	}
	all := map[datastore.Aggregate]any{}
	for _, aggregate := range values.Aggregates() {
		all[aggregate], err = values.Compute(ctx, aggregate)
		if err != nil {
			return err
		}
	}
	return r.sendValue(map[string]any{r.address.member: all})
}

// distinct answers X/attribute?$distinct=true with a bare list. $skip and $top count values, not entities.
func (r *dataRequest) distinct() error {
	wanted, err := r.options.flag("$distinct")
	if err != nil {
		return err
	}
	if !wanted {
		return r.getSelection()
	}
	s, skip, top, err := r.narrowed(math.MaxInt64)
	if err != nil {
		return err
	}
	values, err := r.values(s)
	if err != nil {
		return err
	}
	tallies, err := values.Distinct(r.Request.Context(), datastore.SameOrder, skip, top)
	if err != nil {
		return err
	}
	list := make([]any, len(tallies))
	for i, tally := range tallies {
		list[i] = tally.Value
	}
	return r.sendValue(list)
}

func (r *dataRequest) values(s datastore.Selection) (datastore.Values, error) {
	if r.address.member == "" {
		return datastore.Values{}, exchange.Malformed("$compute and $distinct need one attribute after the dataclass, as in /rest/Class/attribute")
	}
	return s.Values(r.address.member)
}
