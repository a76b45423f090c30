package rest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/datastore"
)

// writeTimeout keeps a client that stops reading from holding a database connection.
const writeTimeout = 30 * time.Second

var selecting = []string{"$filter", "$params", "$orderby", "$top", "$limit", "$skip"}

// dataRequest is a request about one dataclass.
type dataRequest struct {
	*exchange.Exchange
	view    *datastore.View
	class   datastore.Class
	address address
	options options
}

func (a *API) data(x *exchange.Exchange, name string) (err error) {
	r := dataRequest{Exchange: x}
	if r.address, err = readAddress(x.Request.URL.Path); err != nil {
		return err
	}
	serve, known, err := r.choose()
	if err != nil {
		return err
	}
	if r.options, err = readOptions(x.Request.URL.RawQuery, known...); err != nil {
		return err
	}
	if r.view, err = a.view(x); err != nil {
		return err
	}
	if r.class, err = r.view.Class(name); err != nil {
		return err
	}
	return serve()
}

// choose returns the request's handler, and the options that it honours.
func (r *dataRequest) choose() (serve func() error, known []string, err error) {
	method, reading := r.Query("$method"), r.Request.Method == http.MethodGet || r.Request.Method == http.MethodHead
	switch {
	case method != "" && method != "update" && method != "delete":
		return nil, nil, &exchange.Failure{Status: http.StatusBadRequest, Code: exchange.CodeUnknownMethod, Message: fmt.Sprintf("%.40q is an unknown REST method: $method is update or delete", method)}
	case method == "" && !reading:
		return nil, nil, r.WrongMethod(http.MethodGet, "To change data, POST with $method=update or $method=delete")
	case method != "" && r.Request.Method != http.MethodPost:
		return nil, nil, r.WrongMethod(http.MethodPost, "$method="+method+" must be called with POST")
	case method != "" && r.address.relation != "":
		return nil, nil, exchange.Malformed("$method=" + method + " cannot be applied to a relation")
	case method == "update":
		return r.update, []string{"$method", "$attributes", "$atomic"}, nil
	case method == "delete" && r.address.hasKey:
		return r.deleteEntity, []string{"$method"}, nil
	case method == "delete":
		return r.deleteSelection, append([]string{"$method"}, selecting...), nil
	case r.address.relation != "":
		return r.getRelated, append([]string{"$attributes", "$expand"}, selecting...), nil
	case r.address.hasKey:
		return r.getEntity, []string{"$attributes"}, nil
	}
	return r.getSelection, append([]string{"$attributes"}, selecting...), nil
}

func (r *dataRequest) getSelection() error {
	all, err := r.class.All()
	if err != nil {
		return err
	}
	return r.sendPage(all)
}

func (r *dataRequest) getEntity() error {
	e, err := r.class.Get(r.Request.Context(), r.address.key)
	if err != nil {
		return err
	}
	return r.sendEntity(e)
}

// getRelated serves the links that entities have for their relations.
func (r *dataRequest) getRelated() error {
	if expand, given := r.options.text("$expand"); given && expand != r.address.relation {
		return exchange.Malformed("$expand is supported only as in a relation's own link: use $attributes=relation.*")
	}
	e, err := r.class.Get(r.Request.Context(), r.address.key)
	if err != nil {
		return err
	}
	related, err := e.Related(r.address.relation)
	if err != nil {
		return err
	}
	return r.sendPage(related)
}

func (r *dataRequest) deleteEntity() error {
	e, err := r.class.Get(r.Request.Context(), r.address.key)
	if err == nil {
		err = e.Drop(r.Request.Context())
	}
	return r.sendOK(err)
}

func (r *dataRequest) deleteSelection() error {
	if filter, _ := r.options.text("$filter"); filter == "" {
		return exchange.Malformed("$method=delete needs a key or a $filter")
	}
	all, err := r.class.All()
	if err != nil {
		return err
	}
	selection, skip, top, err := r.narrow(all, math.MaxInt64)
	if err == nil {
		err = selection.Slice(skip, top).Drop(r.Request.Context())
	}
	return r.sendOK(err)
}

// narrow applies the options that select.
func (r *dataRequest) narrow(s datastore.Selection, defaultTop int64) (_ datastore.Selection, skip, top int64, err error) {
	params, err := r.options.params()
	if filter, _ := r.options.text("$filter"); filter != "" && err == nil {
		s, err = s.Filter(filter, params)
	}
	if order, _ := r.options.text("$orderby"); order != "" && err == nil {
		s, err = s.OrderBy(order)
	}
	skip, badSkip := r.options.count(0, "$skip")
	top, badTop := r.options.count(defaultTop, "$top", "$limit")
	return s, skip, top, cmp.Or(err, badSkip, badTop)
}

func (r *dataRequest) shape(class datastore.Class) (*datastore.Shape, error) {
	list, _ := r.options.text("$attributes")
	return class.Shape(list)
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
	return r.document().Page(s, skip, top, shape).Close()
}

func (r *dataRequest) sendEntity(e *datastore.Entity) error {
	shape, err := r.shape(e.Class)
	if err != nil {
		return err
	}
	return r.document().Entity(e, shape).Close()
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
	if !ok {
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
