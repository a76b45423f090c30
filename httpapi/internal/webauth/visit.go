package webauth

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
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
)

const maxContent = 32 << 10

// Visit is one request on its way through the web hooks.
type Visit struct {
	Exchange *exchange.Exchange
	// Response is shared by all the hooks that run for the request.
	Response hooks.Response

	// given holds the credentials of Basic or Digest mode. Digest has no password.
	given  identity.Credentials
	digest *login.DigestCheck
	// hidePassword is set if the password is for a provider, and so is none of the hooks' business.
	hidePassword bool
}

// HookCall returns what a web hook is given that runs within an attempt.
func (v *Visit) HookCall(attempt *login.Attempt) hooks.Call {
	call := v.Exchange.HookCall(attempt)
	call.Request.Header = v.header()
	call.Request.URL = v.url()
	call.Response = &v.Response
	call.Digest = v.digest
	return call
}

var routePrefix = regexp.MustCompile(`(?i)^/4D(ACTION|CGI)/`)

// harmless undoes the escapes that Go writes and browsers do not.
var harmless = strings.NewReplacer("%21", "!", "%27", "'", "%28", "(", "%29", ")", "%2A", "*", "%5B", "[", "%5D", "]")

// url is spelt as it is routed, so that no other spelling gets round a hook's test of it.
func (v *Visit) url() string {
	sent := v.Exchange.Request.URL
	routed := url.URL{Path: exchange.CleanPath(sent.Path), RawQuery: sent.RawQuery}
	routed.RawPath = harmless.Replace(routed.EscapedPath())
	return routePrefix.ReplaceAllStringFunc(routed.RequestURI(), strings.ToUpper)
}

// header hides a directory user's credentials from the hooks.
func (v *Visit) header() http.Header {
	header := v.Exchange.Request.Header.Clone()
	header.Set("Host", v.Exchange.Request.Host)
	if v.hidePassword {
		header.Del("Authorization")
	}
	return header
}

// Arguments returns the six that 4D gives its web hooks.
func (v *Visit) Arguments() hooks.WebArguments {
	r := v.Exchange.Request
	target := v.url()
	var content bytes.Buffer
	fmt.Fprintf(&content, "%s %s %s\r\n", r.Method, target, r.Proto)
	_ = v.header().Write(&content) // A buffer never fails.
	body := v.Exchange.Body()
	content.WriteString("\r\n" + string(body[:min(len(body), maxContent)]))
	content.Truncate(min(content.Len(), maxContent))

	var server netip.Addr
	if local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr); ok {
		server = local.AddrPort().Addr()
	}
	args := hooks.WebArguments{URL: target, Content: content.String(), ClientIP: asIPv6(v.Exchange.Client.Address), ServerIP: asIPv6(server), User: v.given.Name}
	if !v.hidePassword {
		args.Password = v.given.Secret
	}
	return args
}

// asIPv6 writes 192.0.2.1 as 4D does: ::ffff:192.0.2.1.
func asIPv6(address netip.Addr) string { return netip.AddrFrom16(address.As16()).String() }

// Send writes what the hooks have gathered, with this status unless they chose one.
func (v *Visit) Send(status int) {
	v.Exchange.SetSessionHeaders()
	header := v.Exchange.Writer.Header()
	for name, values := range v.Response.Header {
		if name == "Set-Cookie" {
			values = append(header[name], values...)
		}
		header[name] = values
	}
	status = cmp.Or(v.Response.Status, status)
	if v.Response.File == nil {
		v.Exchange.Data(status, cmp.Or(header.Get("Content-Type"), guessType(v.Response.Body)), v.Response.Body)
		return
	}
	if err := v.Response.File.Send(v.Exchange.Writer, v.Exchange.Request, status); err != nil {
		header.Del("Content-Type")
		v.Exchange.Fail(err)
	}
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
		v.Send(v.Exchange.Explain(err).Status)
	} else {
		v.Exchange.Fail(err)
	}
}
