package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// endpoint is one port of one node.
type endpoint struct {
	url     string
	token   string
	client  *http.Client
	timeout time.Duration
}

// request is one call. Its body is a value to send as JSON, a file to send as it is, or nothing.
type request struct {
	method string
	path   string
	query  query
	json   any
	file   io.Reader
}

// call sends a request and decodes the answer.
func call[T any](ctx context.Context, e endpoint, r request) (T, error) {
	var answer T
	body, err := e.open(ctx, r)
	if err != nil {
		return answer, err
	}
	defer body.Close()
	if err := json.NewDecoder(body).Decode(&answer); err != nil {
		return answer, fmt.Errorf("reading the answer of %s: %w", e.url+r.path, err)
	}
	return answer, nil
}

// open sends a request and returns the body of a 200, which the caller closes.
func (e endpoint) open(ctx context.Context, r request) (io.ReadCloser, error) {
	req, err := e.newRequest(r)
	if err != nil {
		return nil, err
	}
	ctx, timer := startSilenceTimer(ctx, e.timeout)
	req = req.WithContext(ctx)
	if req.Body != nil {
		req.Body = requestBody{source: req.Body, timer: timer}
	}
	res, err := e.client.Do(req)
	if err != nil {
		timer.release()
		return nil, fmt.Errorf("%w at %s: %w", ErrNoAnswer, e.url, err)
	}
	timer.pause()
	res.Body = responseBody{source: res.Body, timer: timer, url: e.url}
	if res.StatusCode != http.StatusOK {
		defer res.Body.Close()
		return nil, readError(res, e.url+r.path)
	}
	return res.Body, nil
}

func (e endpoint) newRequest(r request) (*http.Request, error) {
	var body io.Reader
	header := http.Header{}
	switch {
	case r.json != nil:
		encoded, err := json.Marshal(r.json)
		if err != nil {
			return nil, err
		}
		body = bytes.NewReader(encoded)
		header.Set("Content-Type", "application/json")
	case r.file != nil:
		body = io.NopCloser(r.file) // The file is the caller's to close.
		header.Set("Content-Type", "application/octet-stream")
	}
	if e.token != "" {
		header.Set("Authorization", "Bearer "+e.token)
	}
	req, err := http.NewRequest(r.method, e.url+r.path, body)
	if err != nil {
		return nil, err
	}
	req.Header = header
	req.URL.RawQuery = url.Values(r.query).Encode()
	return req, nil
}

// query collects parameters. It leaves out zero values, so that the node's defaults apply.
type query url.Values

func (q query) text(name, value string) {
	if value != "" {
		q[name] = []string{value}
	}
}

func (q query) number(name string, value int) {
	if value != 0 {
		q.text(name, strconv.Itoa(value))
	}
}

func (q query) flag(name string, value bool) {
	if value {
		q.text(name, "true")
	}
}
