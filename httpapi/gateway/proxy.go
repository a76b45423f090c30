package gateway

import (
	"context"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/internal/session"
)

// passage is a request on its way to the application.
type passage struct {
	exchange *exchange.Exchange
	target   *url.URL
	// stream is nil on a public path.
	stream *session.Stream
}

type passageKey struct{}

func passageOf(r *http.Request) *passage { return r.Context().Value(passageKey{}).(*passage) }

func (g *Gateway) newProxy() *httputil.ReverseProxy {
	return &httputil.ReverseProxy{
		Rewrite: g.rewrite, ModifyResponse: g.amend, ErrorHandler: g.failed, BufferPool: &buffers{},
		ErrorLog: slog.NewLogLogger(g.log.Handler(), slog.LevelDebug),
		Transport: &http.Transport{
			DialContext: (&net.Dialer{Timeout: 5 * time.Second}).DialContext, TLSHandshakeTimeout: 5 * time.Second,
			MaxIdleConnsPerHost: 512, IdleConnTimeout: 90 * time.Second, DisableCompression: true,
		},
	}
}

// Proxy passes a request on to the application, if it may go there.
func (g *Gateway) Proxy(c *gin.Context) {
	x := g.receiver.Receive(c)
	p := &passage{exchange: x, target: cleanURL(c.Request.URL)}
	ctx, cut := context.WithCancelCause(context.WithValue(c.Request.Context(), passageKey{}, p))
	defer cut(nil)
	needs := g.rules.demand(p.target.Path, withSlashesEscaped(p.target))
	if needs.login {
		v := &webauth.Visit{Exchange: x}
		err := x.OpenOrRestore()
		if err == nil {
			err = g.admit(v, needs, webauth.ForProxy)
		}
		if err != nil {
			refuseUnread(v, err)
			return
		}
		p.stream = x.Session.Stream(needs.metBy, cut)
		defer p.stream.Close()
	}
	if c.Request.ContentLength != 0 {
		x.PassBody()
		_ = http.NewResponseController(c.Writer).EnableFullDuplex() // HTTP/2 always is
		// net/http trips over a full-duplex body that is left for it to close.
		defer c.Request.Body.Close()
		defer c.Writer.Flush()
	}
	g.proxy.ServeHTTP(c.Writer, c.Request.WithContext(ctx))
}

// refuseUnread is refuse for a request whose body nothing has read.
func refuseUnread(v *webauth.Visit, err error) {
	if unread := v.Exchange.SkipBody(); unread != nil {
		err = unread
	}
	refuse(v, err, "")
}

func (g *Gateway) rewrite(r *httputil.ProxyRequest) {
	p, header := passageOf(r.In), r.Out.Header
	p.target.Scheme, p.target.Host = g.upstream.Scheme, g.upstream.Host
	r.Out.URL = p.target
	if !strings.EqualFold(header.Get("Upgrade"), "websocket") { // a tunnel of HTTP/2 would carry requests past the rules
		delete(header, "Upgrade")
		delete(header, "Connection")
	}
	r.Out.Trailer = nil // which could bring headers in through the back door
	maps.DeleteFunc(header, func(name string, _ []string) bool { return isVouched(name) })
	setOrDelete(header, "Cookie", g.ownCookies(header))
	if g.isOurs(header.Get("Authorization")) {
		delete(header, "Authorization")
	} else {
		setOrDelete(header, "Authorization", header.Get("Authorization")) // the first only, which is the one that was looked at
	}
	header["X-Forwarded-For"] = []string{p.exchange.Client.Address.String()}
	header["X-Forwarded-Host"] = []string{p.exchange.Client.Host}
	header["X-Forwarded-Proto"] = []string{p.exchange.Client.Scheme()}
	if p.stream != nil {
		identify(header, p.exchange.Session)
		if r.Out.Body != nil {
			r.Out.Body = &flow{ReadCloser: r.Out.Body, stream: p.stream}
		}
	}
}

func setOrDelete(header http.Header, name, value string) {
	delete(header, name)
	if value != "" {
		header[name] = []string{value}
	}
}

func (g *Gateway) amend(res *http.Response) error {
	p := passageOf(res.Request)
	theirs := slices.DeleteFunc(res.Header["Set-Cookie"], g.isSessionCookie)
	delete(res.Header, "Set-Cookie")
	if ours := p.exchange.NewCookies(); ours != nil {
		res.Header["Set-Cookie"] = ours
		res.Header.Set("Cache-Control", "no-store") // no cache may hand the cookie to somebody else
	}
	for _, cookie := range theirs {
		res.Header.Add("Set-Cookie", cookie)
	}
	if g.receiver.IsListed(p.exchange.Request) { // a browser refuses a reply that says so twice
		maps.DeleteFunc(res.Header, func(name string, _ []string) bool { return strings.HasPrefix(name, "Access-Control-Allow-") })
	}
	if p.stream != nil {
		res.Body = &flow{ReadCloser: res.Body, stream: p.stream}
	}
	return nil
}

func (g *Gateway) failed(_ http.ResponseWriter, r *http.Request, err error) {
	p := passageOf(r)
	if p.exchange.Writer.Written() {
		return
	}
	if cause := context.Cause(r.Context()); cause != nil {
		p.exchange.Fail(cause)
		return
	}
	g.unreachable.Do(func() { g.log.Error("the application does not answer", "upstream", g.upstream.Host, "error", err) })
	p.exchange.Fail(&exchange.Failure{Status: http.StatusBadGateway, Message: "The application does not answer"})
}

// flow counts the data of a body, or of an upgraded connection, as activity.
type flow struct {
	io.ReadCloser
	stream *session.Stream
}

func (f *flow) Read(data []byte) (int, error) {
	n, err := f.ReadCloser.Read(data)
	if n > 0 {
		f.stream.Flowed()
	}
	return n, err
}

// Write is called only after a 101, whose body is the connection.
func (f *flow) Write(data []byte) (int, error) {
	f.stream.Flowed()
	return f.ReadCloser.(io.Writer).Write(data)
}

// buffers spares each reply the allocation of one.
type buffers struct{ pool sync.Pool }

type buffer [32 << 10]byte

func (b *buffers) Get() []byte {
	if spare, ok := b.pool.Get().(*buffer); ok {
		return spare[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(spare []byte) { b.pool.Put((*buffer)(spare)) }
