package client

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"time"
)

// Health returns nil if the node's process runs.
func (a *Admin) Health(ctx context.Context) error { return a.probe(ctx, "/healthz") }

// Ready returns nil if the node is a caught-up voter with a quorum. Otherwise the error says why not.
func (a *Admin) Ready(ctx context.Context) error { return a.probe(ctx, "/readyz") }

func (a *Admin) probe(ctx context.Context, path string) error {
	body, err := a.endpoint().open(ctx, request{method: http.MethodGet, path: path})
	if err != nil {
		return err
	}
	return body.Close()
}

// Metrics streams the node's metrics in Prometheus's text format. The caller closes the stream.
func (a *Admin) Metrics(ctx context.Context) (io.ReadCloser, error) {
	return a.endpoint().open(ctx, request{method: http.MethodGet, path: "/metrics"})
}

// Profile streams one of the node's Go profiles, such as cpu, heap or goroutine. The caller closes the stream.
// The profile covers that many seconds. With zero, cpu covers 30, and the others are taken at once.
func (a *Admin) Profile(ctx context.Context, name string, seconds int) (io.ReadCloser, error) {
	q := query{}
	q.number("seconds", seconds)
	node := a.endpoint()
	node.timeout += time.Duration(seconds) * time.Second // The node is silent while it measures.
	return node.open(ctx, request{method: http.MethodGet, path: "/v1/profile/" + url.PathEscape(name), query: q})
}
