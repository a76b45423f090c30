package gateway

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
)

// replyWriter lets an application's early hints through, which Gin would take for the status of the reply.
type replyWriter struct {
	gin.ResponseWriter
	// own has the headers that Seatgate has set. The proxy clears them after each hint.
	own http.Header
	// takesHints is false for a client that would mistake one for the reply.
	takesHints bool
}

func newReplyWriter(x *exchange.Exchange) replyWriter {
	r := x.Request
	// Proxies that speak HTTP/1, as nginx does, are such clients.
	throughProxy := x.Client.Proxied && r.Header.Get("X-Forwarded-For") != ""
	w := replyWriter{ResponseWriter: x.Writer, takesHints: r.ProtoMajor > 1 || (r.ProtoAtLeast(1, 1) && !throughProxy)}
	if len(w.Header()) > 0 {
		w.own = w.Header().Clone()
	}
	return w
}

// Unwrap lets http.ResponseController reach the connection.
func (w *replyWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *replyWriter) WriteHeader(status int) {
	if status >= http.StatusOK {
		w.ResponseWriter.WriteHeader(status)
		return
	}
	wrapper, ok := w.ResponseWriter.(interface{ Unwrap() http.ResponseWriter })
	if ok && status == http.StatusEarlyHints && w.takesHints {
		w.Header().Del("Set-Cookie")
		wrapper.Unwrap().WriteHeader(status)
	}
}

func (w *replyWriter) restoreOwnHeaders() { maps.Copy(w.Header(), w.own) }

// amendReply sees the application's reply before the client does.
func (g *Gateway) amendReply(res *http.Response) error {
	p := proxiedOf(res.Request)
	p.reply.restoreOwnHeaders()
	cookies := slices.DeleteFunc(res.Header["Set-Cookie"], g.isSessionCookie)
	if ours := p.exchange.NewCookies(); ours != nil {
		cookies = append(ours, cookies...)
		res.Header.Set("Cache-Control", "no-store") // No cache may hand the cookie to somebody else.
	}
	delete(res.Header, "Set-Cookie")
	if len(cookies) > 0 {
		res.Header["Set-Cookie"] = cookies
	}
	if g.receiver.IsListed(p.exchange.Request) { // A browser refuses a reply that says so twice.
		maps.DeleteFunc(res.Header, func(name string, _ []string) bool { return strings.HasPrefix(name, "Access-Control-Allow-") })
	}
	if len(res.Trailer) > 0 { // HTTP/2 can have both, but in HTTP/1 only a body of unknown length has trailers.
		res.Header.Del("Content-Length")
	}
	if res.StatusCode == http.StatusSwitchingProtocols {
		p.exchange.Status(res.StatusCode) // This is for the log and the metrics. The proxy writes that reply by itself.
	}
	if p.activity != nil {
		res.Body = &activeBody{ReadCloser: res.Body, stream: p.activity}
	}
	return nil
}

func (g *Gateway) replyWithError(_ http.ResponseWriter, r *http.Request, err error) {
	p := proxiedOf(r)
	if p.exchange.Writer.Written() {
		return
	}
	p.reply.restoreOwnHeaders()
	if cause := context.Cause(r.Context()); cause != nil {
		p.exchange.Fail(cause)
		return
	}
	p.app.complaints.Do(func() {
		g.log.Error("the application does not answer", "upstream", p.app.settings.URL.String(), "error", err)
	})
	p.exchange.Fail(&exchange.Failure{Status: http.StatusBadGateway, Message: "The application does not answer"})
}
