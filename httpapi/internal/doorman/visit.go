package doorman

import (
	"bytes"
	"cmp"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"strings"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/hooks"
)

const maxContent = 32 << 10

// Call returns what a web hook is given.
func (v *Visit) Call(hook string) hooks.Call {
	call := v.Exchange.Call(hook)
	call.Response, call.Request.Header, call.Request.URL = &v.Response, v.header(), v.url()
	if v.digest != nil {
		call.Digest = v.digest.validate
	}
	return call
}

var routePrefix = regexp.MustCompile(`(?i)^/4D(ACTION|CGI)/`)

// harmless undoes the escapes that Go writes and browsers do not.
var harmless = strings.NewReplacer("%21", "!", "%27", "'", "%28", "(", "%29", ")", "%2A", "*", "%5B", "[", "%5D", "]")

// url is spelt as it is routed, so that no other spelling gets round a hook's test of it.
func (v *Visit) url() string {
	routed := url.URL{Path: exchange.CleanPath(v.Request.URL.Path), RawQuery: v.Request.URL.RawQuery}
	routed.RawPath = harmless.Replace(routed.EscapedPath())
	return routePrefix.ReplaceAllStringFunc(routed.RequestURI(), strings.ToUpper)
}

// header hides a directory user's credentials from the hooks.
func (v *Visit) header() http.Header {
	header := v.Request.Header.Clone()
	if header.Set("Host", v.Request.Host); v.user != nil {
		header.Del("Authorization")
	}
	return header
}

// Arguments returns the six that 4D gives its web hooks.
func (v *Visit) Arguments() hooks.WebArguments {
	r := v.Request
	target := v.url()
	var content bytes.Buffer
	fmt.Fprintf(&content, "%s %s %s\r\n", r.Method, target, r.Proto)
	_ = v.header().Write(&content) // a buffer takes all
	body := v.Body()
	content.WriteString("\r\n" + string(body[:min(len(body), maxContent)]))
	content.Truncate(min(content.Len(), maxContent))

	var server netip.Addr
	if local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr); ok {
		server = local.AddrPort().Addr()
	}
	args := hooks.WebArguments{URL: target, Content: content.String(), ClientIP: asIPv6(v.Client.Address), ServerIP: asIPv6(server), User: v.name}
	if v.user == nil {
		args.Password = v.password
	}
	return args
}

// asIPv6 writes 192.0.2.1 as 4D does: ::ffff:192.0.2.1.
func asIPv6(address netip.Addr) string { return netip.AddrFrom16(address.As16()).String() }

// Send writes what the hooks have gathered, with this status unless they chose one.
func (v *Visit) Send(status int) {
	v.Commit()
	header := v.Writer.Header()
	for name, values := range v.Response.Header {
		if name == "Set-Cookie" {
			values = append(header[name], values...)
		}
		header[name] = values
	}
	v.Data(cmp.Or(v.Response.Status, status), cmp.Or(header.Get("Content-Type"), guessType(v.Response.Body)), v.Response.Body)
}

// guessType takes a body for HTML only if it starts as HTML does.
func guessType(body []byte) string {
	if guess := http.DetectContentType(body); strings.HasPrefix(guess, "text/html") {
		return guess
	}
	return "text/plain; charset=utf-8"
}

// Refuse sends an error of Admit, or the refusal that the hook wrote in its place.
func (v *Visit) Refuse(err error) {
	if v.Response.Sent {
		v.Send(v.Explain(err).Status)
	} else {
		v.Fail(err)
	}
}
