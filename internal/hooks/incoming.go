package hooks

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"github.com/dop251/goja"
)

// incomingMessage is the argument of an HTTP handler, after 4D's class of that name.
var incomingMessage = members{
	"url":       requestMembers["url"],
	"verb":      requestMembers["method"],
	"headers":   requestMembers["headers"],
	"urlPath":   {get: (*run).urlPath},
	"urlQuery":  {get: (*run).urlQuery},
	"getHeader": {call: (*run).getHeader, takes: signature{required("name", textKind)}},
	"getText":   {call: (*run).getText, takes: signature{}},
	"getJSON":   {call: (*run).getJSON, takes: signature{}},
}

// parsedURL is for web hooks, whose URL is spelt as it was routed.
func (r *run) parsedURL() *url.URL {
	parsed, err := url.ParseRequestURI(r.Request.URL)
	r.check(withoutURL(err))
	return parsed
}

func (r *run) urlPath() any {
	var segments []any
	for segment := range strings.SplitSeq(r.parsedURL().Path, "/") {
		if segment != "" {
			segments = append(segments, segment)
		}
	}
	return r.vm.NewArray(segments...)
}

func (r *run) urlQuery() any {
	query := r.parsedURL().Query()
	for _, values := range query {
		for i, value := range values {
			values[i] = unquoteJSON(value)
		}
	}
	return r.dictionary("request.urlQuery", query, func(name string) string { return name })
}

// unquoteJSON removes the apostrophes that 4D's clients put around a list or an object.
func unquoteJSON(value string) string {
	inner, opened := strings.CutPrefix(value, "'")
	inner, closed := strings.CutSuffix(inner, "'")
	if opened && closed && strings.IndexAny(inner, "[{") == 0 && json.Valid([]byte(inner)) {
		return inner
	}
	return value
}

func (r *run) getHeader(c goja.FunctionCall) any {
	name := http.CanonicalHeaderKey(text(c.Argument(0)))
	return r.read(name, strings.Join(r.Request.Header[name], ", "))
}

func (r *run) getText(goja.FunctionCall) any { return r.read("body", string(r.Request.Body)) }

func (r *run) getJSON(goja.FunctionCall) any {
	if !json.Valid(r.Request.Body) {
		r.check(&Refusal{Status: http.StatusBadRequest, Message: "The body is not valid JSON"})
	}
	return r.parse(r.read("body", string(r.Request.Body)))
}
