package hooks

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/dop251/goja"
)

const maxReply = 2_000_000

// outbound follows no redirect, which could carry a password to a host that the hook never named.
var outbound = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// httpRequest takes a URL and options, or options with a url among them.
func (r *run) httpRequest(c goja.FunctionCall) any {
	r.outsideUse("call httpRequest")
	address, options := c.Argument(0), r.vm.NewObject()
	if given, ok := address.(*goja.Object); ok {
		address, options = given.Get("url"), given
	} else if present(c.Argument(1)) {
		options = c.Argument(1).ToObject(r.vm)
	}
	res, err := outbound.Do(r.newRequest(text(address), options))
	r.check(withoutURL(err))
	defer res.Body.Close()
	body, err := io.ReadAll(io.LimitReader(res.Body, maxReply+1))
	if r.check(withoutURL(err)); len(body) > maxReply {
		r.check(fmt.Errorf("httpRequest: the reply is over the limit of %d bytes", maxReply))
	}
	return r.newObject("reply", members{
		"status":  {get: func(*run) any { return res.StatusCode }},
		"headers": {get: func(*run) any { return r.dictionary("headers", res.Header, strings.ToLower) }},
		"body":    constant(string(body)),
		"json": {get: func(*run) any {
			if !json.Valid(body) {
				return nil
			}
			return r.parse(string(body))
		}},
	})
}

func (r *run) newRequest(address string, options *goja.Object) *http.Request {
	method, body, contentType := http.MethodGet, "", ""
	if given := options.Get("body"); present(given) {
		method = http.MethodPost
		body, contentType = r.content(given)
	}
	req, err := http.NewRequestWithContext(r.ctx, strings.ToUpper(cmp.Or(text(options.Get("method")), method)), address, strings.NewReader(body))
	r.check(withoutURL(err))
	if contentType != "" {
		req.Header.Set("Content-Type", contentType)
	}
	if headers, ok := options.Get("headers").(*goja.Object); ok {
		for _, name := range headers.Keys() {
			req.Header.Set(name, text(headers.Get(name)))
		}
	}
	return req
}

// content returns text as it is, with no type, and anything else as JSON.
func (r *run) content(v goja.Value) (body, contentType string) {
	if _, isObject := v.(*goja.Object); isObject {
		return r.stringify(v), "application/json"
	}
	return text(v), ""
}

// withoutURL keeps a query string, which may hold a password, out of the log.
func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("httpRequest: %w", failure.Err)
	}
	return err
}
