package hooks

import (
	"mime"
	"net/http"
	"net/url"
	"strings"

	"github.com/dop251/goja"
)

// Request is what a hook sees of the HTTP request.
type Request struct {
	Method, URL string
	Header      http.Header
	Body        []byte
	Secure      bool
}

var requestMembers = members{
	"method":  {get: func(r *run) any { return r.Request.Method }},
	"url":     {get: (*run).readURL},
	"body":    {get: func(r *run) any { return r.read("body", string(r.Request.Body)) }},
	"node":    {get: func(r *run) any { return r.options.Node }},
	"secure":  {get: func(r *run) any { return r.Request.Secure }},
	"headers": {get: func(r *run) any { return r.dictionary("Request.headers", r.Request.Header, strings.ToLower) }},
	"variables": {get: func(r *run) any {
		return r.dictionary("Request.variables", r.Request.variables(), func(name string) string { return name })
	}},
}

// read returns a value of the request, and reports that the hook has seen it.
func (r *run) read(name, value string) string {
	if r.Login != nil {
		r.Login.NoteRead(name + "=" + value)
	}
	return value
}

func (r *run) readURL() any {
	_, query, _ := strings.Cut(r.Request.URL, "?")
	for pair := range strings.SplitSeq(query, "&") {
		if pair != "" && !strings.HasPrefix(pair, "$") && !strings.HasPrefix(pair, "%24") { // REST's own options are no credentials
			r.read("query", pair)
		}
	}
	return r.Request.URL
}

// variables returns the well-formed pairs of the query string and of a form.
func (r Request) variables() url.Values {
	_, pairs, _ := strings.Cut(r.URL, "?")
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind == "application/x-www-form-urlencoded" {
		pairs += "&" + string(r.Body)
	}
	variables, _ := url.ParseQuery(pairs)
	return variables
}

// dictionary has no prototype, so that a client's names cannot meet inherited ones.
func (r *run) dictionary(name string, entries map[string][]string, spell func(string) string) *goja.Object {
	r.read(name, "") // a name's mere presence may decide
	m := make(members, len(entries))
	for key, values := range entries {
		m[spell(key)] = member{get: func(r *run) any { return r.read(key, strings.Join(values, ", ")) }}
	}
	object := r.newObject(name, m)
	rethrow(object.SetPrototype(nil))
	return object
}
