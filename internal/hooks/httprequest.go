package hooks

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/dop251/goja"
)

const maxReply = 2_000_000

var errNoReply = errors.New("no reply within its timeout")

// outbound follows no redirect, which could carry a password to a host that the hook never named.
var outbound = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// httpRequest takes a URL and options, or options with a url among them.
func (r *run) httpRequest(c goja.FunctionCall) any {
	r.outsideUse("call httpRequest")
	address, options := r.requestOptions(c)
	ctx := r.ctx
	if timeout := options.Get("timeout"); present(timeout) && timeout.ToFloat() > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, r.duration(timeout, time.Second), errNoReply)
		defer cancel()
	}
	res, err := outbound.Do(r.newRequest(ctx, address, options))
	r.check(withoutURL(err))
	defer res.Body.Close()
	body, err := io.ReadAll(io.LimitReader(res.Body, maxReply+1))
	r.check(withoutURL(err))
	r.spend(int64(len(body)))
	if len(body) > maxReply {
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

func (r *run) requestOptions(c goja.FunctionCall) (address string, options *goja.Object) {
	target, given := c.Argument(0), c.Argument(1)
	if object, ok := target.(*goja.Object); ok {
		if present(given) {
			panic(r.vm.NewTypeError("httpRequest takes one object of options"))
		}
		target, given = object.Get("url"), object
	}
	options = r.vm.NewObject()
	if present(given) {
		options = given.ToObject(r.vm)
	}
	r.checkOptions("httpRequest", options, "url", "method", "headers", "body", "timeout")
	r.checkKind("httpRequest", "url", textKind, target)
	r.checkKind("httpRequest", "method", textKind, options.Get("method"))
	r.checkKind("httpRequest", "headers", objectKind, options.Get("headers"))
	r.checkKind("httpRequest", "timeout", numberKind, options.Get("timeout"))
	return text(target), options
}

func (r *run) newRequest(ctx context.Context, address string, options *goja.Object) *http.Request {
	method, body, contentType := http.MethodGet, "", ""
	if given := options.Get("body"); present(given) {
		method = http.MethodPost
		body, contentType = r.content(given)
	}
	req, err := http.NewRequestWithContext(ctx, strings.ToUpper(cmp.Or(text(options.Get("method")), method)), address, strings.NewReader(body))
	r.check(withoutURL(err))
	if contentType != "" {
		req.Header.Set("Content-Type", contentType)
	}
	if headers, ok := options.Get("headers").(*goja.Object); ok {
		for _, name := range headers.Keys() {
			values := r.headerValues("httpRequest", name, headers.Get(name))
			req.Header.Set(name, strings.Join(values, ","))
		}
	}
	// The URL alone names the host. A hook that passes on Request.headers must not let its visitor choose one.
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
