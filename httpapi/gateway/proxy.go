package gateway

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/httpapi/internal/webauth"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
)

// proxied is a request on its way to an application.
type proxied struct {
	exchange *exchange.Exchange
	app      *application
	target   *url.URL
	reply    replyWriter
	// activity is told when data flows. It is nil on a public or a background path.
	activity *session.Stream
}

type proxiedKey struct{}

func proxiedOf(r *http.Request) *proxied { return r.Context().Value(proxiedKey{}).(*proxied) }

func (g *Gateway) newProxy(app project.App) *httputil.ReverseProxy {
	return &httputil.ReverseProxy{
		Rewrite:        g.rewrite,
		ModifyResponse: g.amendReply,
		ErrorHandler:   g.replyWithError,
		BufferPool:     &sharedBuffers,
		ErrorLog:       slog.NewLogLogger(g.log.Handler(), slog.LevelDebug),
		Transport:      newTransport(app),
	}
}

// Proxy passes a request for which Proxies holds on to its application, if it may go there.
func (g *Gateway) Proxy(c *gin.Context) {
	x := g.receiver.Receive(c)
	p := &proxied{exchange: x, app: g.applicationOf(x.Client), target: cleanURL(c.Request.URL), reply: newReplyWriter(x)}
	ctx, cut := context.WithCancelCause(context.WithValue(c.Request.Context(), proxiedKey{}, p))
	defer cut(nil)

	needs := p.app.rules.demand(spellings(p.target)...)
	if needs.login {
		v := &webauth.Visit{Exchange: x}
		lease, err := g.admitToProxy(v, p.app, needs)
		if err != nil {
			refuseUnread(v, err)
			return
		}
		stream := x.Session.Stream(lease, needs.metBy, cut)
		defer stream.Close()
		if !needs.background {
			p.activity = stream
		}
	}

	if c.Request.ContentLength != 0 {
		x.PassBody()
	}
	if c.Request.ContentLength != 0 && c.Request.ProtoMajor == 1 { // HTTP/2 is always full duplex.
		_ = http.NewResponseController(c.Writer).EnableFullDuplex()
		// net/http trips over a full-duplex body that is left for it to close.
		defer c.Request.Body.Close()
		defer c.Writer.Flush()
	}
	p.app.proxy.ServeHTTP(&p.reply, c.Request.WithContext(ctx))
}

// admitToProxy returns the lease that the request runs under, if it needs one.
func (g *Gateway) admitToProxy(v *webauth.Visit, app *application, needs demand) (*fsm.Lease, error) {
	x := v.Exchange
	if err := x.CheckOrigin(); err != nil {
		return nil, err
	}
	open := x.OpenOrRestore
	if needs.background {
		open = x.OpenInBackground
	}
	if err := open(); err != nil {
		return nil, err
	}
	if err := g.admit(v, needs, webauth.Purpose{LogIn: true}); err != nil {
		return nil, err
	}
	return g.requireLease(x, app, needs)
}

// refuseUnread is refuse for a request whose body nothing has read.
func refuseUnread(v *webauth.Visit, err error) {
	if unread := v.Exchange.SkipBody(); unread != nil {
		err = unread
	}
	if waiting, ok := errors.AsType[inLine](err); ok {
		sendWaitingPage(v.Exchange, waiting.place)
		return
	}
	refuse(v, err, "")
}

// rewrite makes the request that the application gets.
func (g *Gateway) rewrite(r *httputil.ProxyRequest) {
	p := proxiedOf(r.In)
	p.target.Scheme, p.target.Host = addressOf(p.app.settings)
	r.Out.URL = p.target
	if p.app.settings.SendHost == project.HostOfUpstream {
		r.Out.Host = ""
	}
	g.removeOwnHeaders(r.Out.Header)
	describeClient(r.Out.Header, p.exchange.Client)
	if p.exchange.Session != nil {
		identify(r.Out.Header, p.exchange.Session)
	}
	passTrailers(r.In, r.Out)
	if p.activity != nil && r.Out.Body != nil {
		r.Out.Body = &activeBody{ReadCloser: r.Out.Body, stream: p.activity}
	}
}

// removeOwnHeaders removes what is meant for Seatgate, and what the application would take for Seatgate's word.
func (g *Gateway) removeOwnHeaders(header http.Header) {
	if !strings.EqualFold(header.Get("Upgrade"), "websocket") { // A tunnel of HTTP/2 would carry requests past the rules.
		delete(header, "Upgrade")
		delete(header, "Connection")
	}
	maps.DeleteFunc(header, func(name string, _ []string) bool { return isVouched(name) })
	setOrDelete(header, "Cookie", g.ownCookies(header))
	setOrDelete(header, "Authorization", g.applicationsAuthorization(header))
}

func describeClient(header http.Header, client exchange.Client) {
	header["X-Forwarded-For"] = []string{client.Address.String()}
	header["X-Forwarded-Host"] = []string{client.Host}
	header["X-Forwarded-Proto"] = []string{client.Scheme()}
	setOrDelete(header, "X-Forwarded-Prefix", client.Prefix)
}

func setOrDelete(header http.Header, name, value string) {
	delete(header, name)
	if value != "" {
		header[name] = []string{value}
	}
}
