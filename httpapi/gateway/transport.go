package gateway

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/seatgate/seatgate/internal/project"
)

const connectTimeout = 5 * time.Second

// newTransport returns the way to an application that has a URL.
func newTransport(app project.App) *http.Transport {
	dialer := &net.Dialer{Timeout: connectTimeout}
	transport := &http.Transport{
		DialContext:         dialer.DialContext,
		TLSClientConfig:     &tls.Config{RootCAs: app.Authorities, ServerName: app.ServerName},
		TLSHandshakeTimeout: connectTimeout,
		ForceAttemptHTTP2:   true,
		// All requests share an HTTP/2 connection, so a dead one must be noticed.
		HTTP2:               &http.HTTP2Config{SendPingTimeout: 30 * time.Second},
		MaxIdleConnsPerHost: 512,
		IdleConnTimeout:     90 * time.Second,
		DisableCompression:  true,
	}
	switch app.URL.Scheme {
	case "h2c":
		transport.Protocols = new(http.Protocols)
		transport.Protocols.SetUnencryptedHTTP2(true)
	case "unix":
		transport.DialContext = func(ctx context.Context, _, _ string) (net.Conn, error) {
			return dialer.DialContext(ctx, "unix", app.URL.Path)
		}
	}
	return transport
}

// addressOf returns the scheme and the host of the requests to an application.
func addressOf(app project.App) (scheme, host string) {
	switch app.URL.Scheme {
	case "h2c":
		return "http", app.URL.Host
	case "unix":
		return "http", "localhost"
	}
	return app.URL.Scheme, app.URL.Host
}

// buffers spares each reply the allocation of one.
type buffers struct{ pool sync.Pool }

type buffer [32 << 10]byte

var sharedBuffers buffers

func (b *buffers) Get() []byte {
	if spare, ok := b.pool.Get().(*buffer); ok {
		return spare[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(spare []byte) { b.pool.Put((*buffer)(spare)) }
