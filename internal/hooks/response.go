package hooks

import (
	"net/http"
	"slices"
	"strings"

	"github.com/dop251/goja"
	"golang.org/x/net/http/httpguts"

	"github.com/seatgate/seatgate/internal/webfolder"
)

// Response gathers what web hooks want sent. The zero value has nothing.
type Response struct {
	// Status is zero unless a hook has set it.
	Status int
	Header http.Header
	Body   []byte
	// File, if set, is sent in place of a body.
	File *webfolder.File
	// Sent is set once a hook has given a status, a body or a file.
	Sent bool
}

// framing is the server's own business.
var framing = []string{"Content-Length", "Transfer-Encoding", "Connection", "Upgrade", "Trailer"}

var responseMembers = members{
	"status": {set: (*run).setStatus, takes: signature{required("code", numberKind)}, call: func(r *run, c goja.FunctionCall) any {
		r.setStatus(c.Argument(0))
		return c.This
	}},
	"header": {takes: signature{required("name", textKind), required("value", anyKind)}, call: func(r *run, c goja.FunctionCall) any {
		name := http.CanonicalHeaderKey(text(c.Argument(0)))
		values := r.headerValues("Response.header", "value", c.Argument(1))
		if name != "Set-Cookie" { // the one header whose values cannot share a line
			values = []string{strings.Join(values, ",")}
		}
		for _, value := range values {
			r.setHeader(name, value)
		}
		return c.This
	}},
	"send": {takes: signature{required("body", anyKind), optional("contentType", textKind)}, call: func(r *run, c goja.FunctionCall) any {
		r.send(c.Argument(0), text(c.Argument(1)))
		return c.This
	}},
	"sendFile": {takes: signature{optional("path", textKind), optional("contentType", textKind)}, call: (*run).sendFile},
	"redirect": {takes: signature{required("url", textKind), optional("status", numberKind)}, call: func(r *run, c goja.FunctionCall) any {
		r.setHeader("Location", text(c.Argument(0)))
		r.setStatus(r.vm.ToValue(http.StatusFound))
		if present(c.Argument(1)) {
			r.setStatus(c.Argument(1))
		}
		return c.This
	}},
}

func (r *run) response() *Response {
	r.outsideUse("write the response")
	if r.Response == nil {
		panic(r.vm.NewTypeError("Response is for web hooks: a REST function returns its result, or throws {status, message}"))
	}
	return r.Response
}

func (r *run) setStatus(v goja.Value) {
	status := v.ToInteger()
	if status < 200 || status > 599 {
		panic(r.vm.NewTypeError("a status is a number from 200 to 599"))
	}
	response := r.response()
	response.Status, response.Sent = int(status), true
}

// headerValues reads a text, or a list of texts.
func (r *run) headerValues(function, name string, v goja.Value) (values []string) {
	var length int64
	add := func(item goja.Value) bool {
		r.checkKind(function, name, kind{"text or a list of texts", isText}, item)
		value := text(item)
		length += int64(len(value))
		r.reserveText(length)
		values = append(values, value)
		return true
	}
	if r.isArray(v) {
		r.reserveItems(v)
		r.vm.ForOf(v, add)
	} else {
		add(v)
	}
	return values
}

func (r *run) setHeader(name, value string) {
	name = http.CanonicalHeaderKey(name)
	if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) || slices.Contains(framing, name) {
		panic(r.vm.NewTypeError("the header %q cannot be set, or not to a text with control characters", name))
	}
	response := r.response()
	if response.Header == nil {
		response.Header = http.Header{}
	}
	if name != "Set-Cookie" {
		response.Header.Del(name)
	}
	response.Header.Add(name, value)
}

func (r *run) send(v goja.Value, contentType string) {
	response := r.response()
	if response.File != nil {
		panic(r.vm.NewTypeError(fileOrBody))
	}
	body, natural := r.content(v)
	if contentType == "" && response.Header.Get("Content-Type") == "" {
		contentType = natural
	}
	if contentType != "" {
		r.setHeader("Content-Type", contentType)
	}
	r.checkText(int64(len(response.Body) + len(body)))
	r.spend(int64(len(body)))
	response.Body, response.Sent = append(response.Body, body...), true
}
