package rest

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
	"github.com/seatgate/seatgate/internal/hooks"
)

// writeTimeout keeps a client that stops reading from holding a database connection.
const writeTimeout = 30 * time.Second

// These options say which entities a request is about, and what its reply shows of them.
var (
	selecting = []string{"$filter", "$params", "$orderby", "$top", "$limit", "$skip"}
	showing   = []string{"$attributes", "$expand", "$asArray"}
)

// dataRequest is a request about one dataclass.
type dataRequest struct {
	*exchange.Exchange
	view    *datastore.View
	class   datastore.Class
	address address
	options options
}

func (a *API) data(x *exchange.Exchange, name string) error {
	r, err := a.newDataRequest(x, name)
	if err != nil {
		return forClient(err)
	}
	if r.namesFunction(a.site.Hooks) {
		return a.callOnData(r)
	}
	return forClient(r.serve())
}

func (a *API) newDataRequest(x *exchange.Exchange, name string) (r *dataRequest, err error) {
	r = &dataRequest{Exchange: x}
	if r.address, err = readAddress(x.Request.URL.Path); err != nil {
		return nil, err
	}
	if r.view, err = a.view(x); err != nil {
		return nil, err
	}
	r.class, err = r.view.Class(name)
	return r, err
}

func (r *dataRequest) serve() error {
	serve, known, err := r.choose()
	if err != nil {
		return err
	}
	if r.options, err = readOptions(r.Request.URL.RawQuery, known...); err != nil {
		return err
	}
	return serve()
}

// choose returns the request's handler, and the options that it honours.
func (r *dataRequest) choose() (serve func() error, known []string, err error) {
	method, reading := r.Query("$method"), r.Request.Method == http.MethodGet || r.Request.Method == http.MethodHead
	switch {
	case r.concernsSet():
		return r.chooseForSet()
	case method != "" && method != "update" && method != "delete":
		return nil, nil, unknownMethod(method, "update, delete, entityset, subentityset or release")
	case method == "" && !reading:
		return nil, nil, r.WrongMethod(http.MethodGet, "To change data, POST with $method=update or $method=delete")
	case method != "" && r.Request.Method != http.MethodPost:
		return nil, nil, r.WrongMethod(http.MethodPost, "$method="+method+" must be called with POST")
	case method != "" && r.address.member != "":
		return nil, nil, exchange.Malformed("$method=" + method + " cannot be applied to a relation or an attribute")
	case method == "update":
		return r.update, append([]string{"$method", "$atomic", "$atOnce"}, showing...), nil
	case method == "delete" && r.address.hasKey:
		return r.deleteEntity, []string{"$method"}, nil
	case method == "delete":
		return r.deleteSelection, append([]string{"$method"}, selecting...), nil
	}
	serve, known = r.chooseReading()
	return serve, known, nil
}

func unknownMethod(method, known string) error {
	return &exchange.Failure{Status: http.StatusBadRequest, Code: exchange.CodeUnknownMethod, Message: fmt.Sprintf("%.40q is an unknown REST method: $method is %s", method, known)}
}

// chooseReading is choose for a request that changes nothing.
func (r *dataRequest) chooseReading() (serve func() error, known []string) {
	_, computes := r.GetQuery("$compute")
	_, distinct := r.GetQuery("$distinct")
	switch {
	case r.followsRelation():
		return r.getSelection, slices.Concat(showing, selecting)
	case r.address.hasKey && r.class.Has(r.address.member):
		return r.getValue, nil
	case r.address.hasKey:
		return r.getEntity, showing
	case computes:
		return r.compute, append([]string{"$compute"}, selecting...)
	case distinct:
		return r.distinct, []string{"$distinct", "$filter", "$params", "$top", "$limit", "$skip"}
	}
	return r.getSelection, slices.Concat(showing, selecting)
}

// followsRelation reports whether the address is the link that an entity has for a relation.
func (r *dataRequest) followsRelation() bool {
	return r.address.hasKey && r.class.HasRelation(r.address.member)
}

// entity returns the entity that the address names, by key or by lookup.
func (r *dataRequest) entity() (*datastore.Entity, error) {
	if r.address.lookup != "" {
		return r.class.Lookup(r.Request.Context(), r.address.lookup, r.address.key)
	}
	return r.class.Get(r.Request.Context(), r.address.key)
}

// selection returns the entities that the address names, before any option narrows them.
func (r *dataRequest) selection() (datastore.Selection, error) {
	switch {
	case r.address.hasSet:
		return r.setSelection()
	case r.followsRelation():
		e, err := r.entity()
		if err != nil {
			return datastore.Selection{}, err
		}
		return e.Related(r.address.member)
	}
	return r.class.All()
}

// narrowed returns the selection with the options that select applied to it.
func (r *dataRequest) narrowed(defaultTop int64) (_ datastore.Selection, skip, top int64, err error) {
	s, err := r.selection()
	if err != nil {
		return s, 0, 0, err
	}
	return r.narrow(s, defaultTop)
}

func (r *dataRequest) getSelection() error {
	s, err := r.selection()
	if err != nil {
		return err
	}
	return r.sendPage(s)
}

func (r *dataRequest) getEntity() error {
	e, err := r.entity()
	if err != nil {
		return err
	}
	return r.sendEntity(e)
}

// getValue answers X(key)/attribute with the bare value.
func (r *dataRequest) getValue() error {
	e, err := r.entity()
	if err != nil {
		return err
	}
	value, err := e.Value(r.Request.Context(), r.address.member)
	if err != nil {
		return err
	}
	return r.sendValue(value)
}

func (r *dataRequest) deleteEntity() error {
	e, err := r.entity()
	if err == nil {
		err = e.Drop(r.Request.Context())
	}
	return r.sendOK(err)
}

func (r *dataRequest) deleteSelection() error {
	if filter, _ := r.options.text("$filter"); filter == "" {
		return exchange.Malformed("$method=delete needs a key, a $filter or an entity set")
	}
	selection, skip, top, err := r.narrowed(math.MaxInt64)
	if err == nil {
		err = selection.Slice(skip, top).Drop(r.Request.Context())
	}
	return r.sendOK(err)
}

// narrow applies the options that select.
func (r *dataRequest) narrow(s datastore.Selection, defaultTop int64) (_ datastore.Selection, skip, top int64, err error) {
	params, err := r.options.params()
	if err != nil {
		return s, 0, 0, err
	}
	if filter, _ := r.options.text("$filter"); filter != "" {
		s, err = r.options.filter(s, params)
		if err != nil {
			return s, 0, 0, err
		}
	}
	if order, _ := r.options.text("$orderby"); order != "" {
		s, err = s.OrderBy(order)
		if err != nil {
			return s, 0, 0, err
		}
	}
	skip, top, err = r.options.page(defaultTop)
	return s, skip, top, err
}

// shape returns what the reply shows of each entity.
func (r *dataRequest) shape(class datastore.Class) (*datastore.Shape, error) {
	list, listed := r.options.text("$attributes")
	expand, _ := r.options.text("$expand")
	switch {
	case r.followsRelation():
		expand = beyond(r.address.member, expand)
	case r.address.member != "" && listed:
		return nil, exchange.Malformed("Attributes are listed both in the path and in $attributes: use one of them")
	case r.address.member != "":
		list = r.address.member
	}
	shape, err := class.Shape(list)
	if err != nil {
		return nil, err
	}
	return shape, shape.Expand(expand)
}

// beyond returns the $expand of a relation's link, such as "orders, orders.lines", as the related dataclass reads it.
func beyond(relation, expand string) string {
	var paths []string
	for path := range strings.SplitSeq(expand, ",") {
		path = strings.TrimSpace(path)
		if path != relation {
			paths = append(paths, strings.TrimPrefix(path, relation+"."))
		}
	}
	return strings.Join(paths, ",")
}

func (r *dataRequest) sendPage(s datastore.Selection) error {
	s, skip, top, err := r.narrow(s, datastore.DefaultPage)
	if err != nil {
		return err
	}
	shape, err := r.shape(s.Class)
	if err != nil {
		return err
	}
	asArray, err := r.options.flag("$asArray")
	if err != nil {
		return err
	}
	if err := shape.CheckPage(r.Request.Context(), s.Slice(skip, top)); err != nil {
		return err
	}
	if asArray {
		return r.document().Array(s.Slice(skip, top), shape).Close()
	}
	return r.document().Page(s, skip, top, shape).Close()
}

func (r *dataRequest) sendEntity(e *datastore.Entity) error {
	shape, err := r.shape(e.Class)
	if err != nil {
		return err
	}
	asArray, err := r.options.flag("$asArray")
	if err != nil {
		return err
	}
	if asArray {
		return r.document().ArrayOf([]*datastore.Entity{e}, shape).Close()
	}
	return r.document().Entity(e, shape).Close()
}

func (r *dataRequest) sendValue(value any) error {
	return r.document().Value(value).Close()
}

func (r *dataRequest) sendOK(err error) error {
	if err == nil {
		r.SetSessionHeaders()
		r.Data(http.StatusOK, jsonType, []byte(`{"ok":true}`))
	}
	return err
}

const jsonType = "application/json; charset=utf-8"

func (r *dataRequest) document() *datastore.Document {
	return datastore.NewDocument(r.Request.Context(), reply{r.Exchange})
}

// reply commits to a 200 with its first byte.
type reply struct{ x *exchange.Exchange }

func (r reply) Write(data []byte) (int, error) {
	w := r.x.Writer
	if !w.Written() {
		r.x.SetSessionHeaders()
		w.Header().Set("Content-Type", jsonType)
		w.WriteHeader(http.StatusOK)
	}
	connection := http.NewResponseController(w)
	_ = connection.SetWriteDeadline(time.Now().Add(writeTimeout)) // a writer without deadlines has no slow client either
	defer func() { _ = connection.SetWriteDeadline(time.Time{}) }()
	return w.Write(data)
}

// forClient lets the client hear what is wrong with its own request. From a hook, such errors are the operator's.
func forClient(err error) error {
	failure, ok := errors.AsType[*datastore.Error](err)
	_, inRowFilter := errors.AsType[*hooks.FilterError](err)
	if !ok || inRowFilter {
		return err
	}
	status, ok := map[datastore.ErrorKind]int{
		datastore.Invalid: http.StatusBadRequest, datastore.NotFound: http.StatusNotFound, datastore.Stale: http.StatusConflict,
	}[failure.Kind]
	if !ok {
		return err
	}
	answer := &exchange.Failure{Status: status, Code: failure.Code, Message: failure.Message}
	if failure.Kind == datastore.Stale {
		answer.Beside = staleMembers(failure.Stored)
	}
	return answer
}
