package rest

import (
	"math"
	"net/http"
	"slices"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
)

// These options make a set, and make one again that has ended.
var (
	creating   = []string{"$method", "$timeout"}
	rebuilding = []string{"$savedfilter", "$savedorderby"}
)

// concernsSet reports whether the request names an entity set or asks for one.
func (r *dataRequest) concernsSet() bool {
	return r.address.hasSet || slices.Contains([]string{"entityset", "subentityset", "release"}, r.Query("$method"))
}

// chooseForSet is choose for such a request.
func (r *dataRequest) chooseForSet() (serve func() error, known []string, err error) {
	method, posted := r.Query("$method"), r.Request.Method == http.MethodPost
	switch {
	case r.address.set == "" && (r.address.hasSet || method == "release"):
		return nil, nil, exchange.Malformed("The address needs the ID of an entity set, as in /rest/Class/$entityset/ID")
	case !slices.Contains([]string{"", "entityset", "subentityset", "release", "delete"}, method):
		return nil, nil, unknownMethod(method, "entityset, subentityset, release or delete on an entity set")
	case (method == "release" || method == "delete") && r.address.member != "":
		return nil, nil, exchange.Malformed("$method=" + method + " cannot be applied to a relation or an attribute")
	case method == "release" && (posted || r.Request.Method == http.MethodGet):
		return r.releaseSet, []string{"$method"}, nil
	case method == "delete" && posted:
		return r.deleteThroughSet, append([]string{"$method"}, selecting...), nil
	case method == "delete":
		return nil, nil, r.WrongMethod(http.MethodPost, "$method=delete must be called with POST")
	case r.Request.Method != http.MethodGet && (r.Request.Method != http.MethodHead || method != ""):
		return nil, nil, r.WrongMethod(http.MethodGet, "An entity set is made, read and released with GET")
	case r.address.hasSet:
		serve, known = r.chooseReadingOfSet()
		return serve, append(known, rebuilding...), nil
	case r.followsRelation():
		return r.createSet, slices.Concat(showing, selecting, creating, rebuilding, []string{"$subOrderby"}), nil
	case method == "subentityset":
		return nil, nil, exchange.Malformed("$method=subentityset needs a relation, as in /rest/Class(key)/relation")
	case r.address.hasKey:
		return nil, nil, exchange.Malformed("$method=entityset needs a selection, and this address names one entity")
	}
	return r.createSet, slices.Concat(showing, selecting, creating, rebuilding), nil
}

func (r *dataRequest) chooseReadingOfSet() (serve func() error, known []string) {
	if _, computes := r.GetQuery("$compute"); computes || r.Query("$distinct") == "true" {
		return r.chooseReading()
	}
	return r.getSet, slices.Concat(showing, selecting, creating, combining, []string{"$clean"})
}

// createSet answers $method=entityset on a dataclass or a relation.
func (r *dataRequest) createSet() error {
	if order, given := r.options["$subOrderby"]; given {
		if _, twice := r.options["$orderby"]; twice {
			return exchange.Malformed("The order is given both in $subOrderby and in $orderby: use one of them")
		}
		r.options["$orderby"] = order
	}
	s, err := r.selection()
	if err != nil {
		return err
	}
	return r.sendSetOf(s)
}

// getSet answers a GET of a set. Whatever the options, that set stays as it is.
func (r *dataRequest) getSet() error {
	clean, given := r.options.text("$clean")
	if given && clean != "true" && clean != "false" {
		return exchange.Malformed("$clean must be true or false")
	}
	// One client sends $method=subentityset for a plain page, and another $clean alone for a new set.
	makesSet := r.options["$method"] == "entityset" || clean == "true"
	if _, timed := r.options["$timeout"]; timed && !makesSet {
		return errTimeoutWithoutSet
	}
	set, err := r.addressedSet()
	switch {
	case err != nil:
		return err
	case r.combines():
		return r.combine(set, makesSet)
	case r.keepsPlaces() && !makesSet:
		return r.sendSetPage(set)
	}
	s, err := set.selection()
	if err != nil {
		return err
	}
	return r.sendSelection(s, makesSet)
}

// keepsPlaces reports whether $skip and $top count a set's places, and so its deleted members too.
func (r *dataRequest) keepsPlaces() bool {
	filter, _ := r.options.text("$filter")
	order, _ := r.options.text("$orderby")
	return filter == "" && order == ""
}

// addressedSet returns the set of the address. One that has ended is made again from $savedfilter.
func (r *dataRequest) addressedSet() (entitySet, error) {
	set, err := findSet(r.Exchange, r.class, r.address.set)
	filter, _ := r.options.text("$savedfilter")
	// Some clients send true, which says nothing of what the set had.
	if !isNoSet(err) || slices.Contains([]string{"", "true", "false"}, filter) {
		return set, err
	}
	id, ok := parseSetID(r.address.set)
	if !ok {
		return set, err
	}
	s, err := r.savedSelection(filter)
	if err != nil {
		return entitySet{}, err
	}
	set, err = newSet(r.Exchange, s)
	if err != nil {
		return entitySet{}, err
	}
	set.id = id
	return set, set.store(r.Exchange, rebuiltSetTimeout)
}

func (r *dataRequest) savedSelection(filter string) (datastore.Selection, error) {
	params, err := r.options.params()
	if err != nil {
		return datastore.Selection{}, err
	}
	s, err := r.class.All()
	if err != nil {
		return s, err
	}
	s, err = s.Filter(filter, params)
	order, _ := r.options.text("$savedorderby")
	if err != nil || slices.Contains([]string{"", "true", "false"}, order) {
		return s, err
	}
	return s.OrderBy(order)
}

// setSelection returns the entities of the set that the address names. Without an ID,
// which the address of a function may lack, they are those of the dataclass.
func (r *dataRequest) setSelection() (datastore.Selection, error) {
	if r.address.set == "" {
		return r.class.All()
	}
	set, err := r.addressedSet()
	if err != nil {
		return datastore.Selection{}, err
	}
	return set.selection()
}

// deleteThroughSet deletes the entities that a GET with the same options shows, without a default for $top.
func (r *dataRequest) deleteThroughSet() error {
	set, err := r.addressedSet()
	if err != nil {
		return err
	}
	s, err := r.deletedPart(set)
	if err != nil {
		return err
	}
	return r.sendOK(s.Drop(r.Request.Context()))
}

func (r *dataRequest) deletedPart(set entitySet) (datastore.Selection, error) {
	if r.keepsPlaces() {
		skip, top, err := r.options.page(math.MaxInt64)
		if err != nil {
			return datastore.Selection{}, err
		}
		return set.slice(skip, top)
	}
	s, err := set.selection()
	if err != nil {
		return s, err
	}
	s, skip, top, err := r.narrow(s, math.MaxInt64)
	return s.Slice(skip, top), err
}

func (r *dataRequest) sendSelection(s datastore.Selection, asNewSet bool) error {
	if asNewSet {
		return r.sendSetOf(s)
	}
	return r.sendPage(s)
}

// sendSetOf stores all that the options leave of a selection, and sends a page of it.
func (r *dataRequest) sendSetOf(s datastore.Selection) error {
	asArray, err := r.options.flag("$asArray")
	if err != nil {
		return err
	}
	if asArray {
		return exchange.Malformed("$asArray has no place for the ID of a new entity set: use it when reading the set")
	}
	s, skip, top, err := r.narrow(s, datastore.DefaultPage)
	if err != nil {
		return err
	}
	shape, err := r.shape(s.Class)
	if err != nil {
		return err
	}
	if err := shape.CheckPage(r.Request.Context(), s.Slice(skip, top)); err != nil {
		return err
	}
	timeout, err := r.options.setTimeout()
	if err != nil {
		return err
	}
	set, err := newSet(r.Exchange, s)
	if err != nil {
		return err
	}
	if err := set.store(r.Exchange, timeout); err != nil {
		return err
	}
	return r.document().SetPage(set.uri(), set.keys, skip, top, shape).Close()
}

func (r *dataRequest) sendSetPage(set entitySet) error {
	skip, top, err := r.options.page(datastore.DefaultPage)
	if err != nil {
		return err
	}
	shape, err := r.shape(set.class)
	if err != nil {
		return err
	}
	if err := shape.CheckCount(min(top, set.keys.Len()-skip)); err != nil {
		return err
	}
	asArray, err := r.options.flag("$asArray")
	if err != nil {
		return err
	}
	if asArray {
		page, err := set.slice(skip, top)
		if err != nil {
			return err
		}
		return r.document().Array(page, shape).Close()
	}
	return r.document().SetPage("", set.keys, skip, top, shape).Close()
}
