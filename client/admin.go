package client

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// DefaultTimeout is long enough for a node to apply the restore of a large backup.
const DefaultTimeout = 2 * time.Minute

// Admin calls the admin API of one node. It is safe for concurrent use.
type Admin struct {
	// URL is that of the node's admin port, such as http://127.0.0.1:8045.
	URL string
	// Token is what "seatgate token" prints, or an API key with the scope read or admin.
	// Health, Ready and Metrics need none.
	Token string
	// HTTPClient sends the requests. If it is nil, [http.DefaultClient] does.
	HTTPClient *http.Client
	// Timeout is how long the node may be silent, or [DefaultTimeout] if it is zero.
	// A transfer that keeps moving may take longer. Use the context to bound a whole call.
	Timeout time.Duration
}

// Done is the answer to a change that has nothing else to report.
type Done struct {
	OK bool `json:"ok"`
}

func (a *Admin) endpoint() endpoint {
	return endpoint{
		url:     strings.TrimSuffix(a.URL, "/"),
		token:   a.Token,
		client:  cmp.Or(a.HTTPClient, http.DefaultClient),
		timeout: cmp.Or(a.Timeout, DefaultTimeout),
	}
}

func get[T any](ctx context.Context, a *Admin, path string, q query) (T, error) {
	return call[T](ctx, a.endpoint(), request{method: http.MethodGet, path: path, query: q})
}

// change insists on Done, so that a 200 from some other server is not taken for a commit.
func (a *Admin) change(ctx context.Context, r request) error {
	done, err := call[Done](ctx, a.endpoint(), r)
	if err != nil {
		return err
	}
	if !done.OK {
		return fmt.Errorf("%s answered %s without confirming the change", a.URL, r.path)
	}
	return nil
}
