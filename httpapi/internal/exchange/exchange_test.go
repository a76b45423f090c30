package exchange

import (
	"log/slog"
	"net/http"
	"net/netip"
	"strings"
	"testing"
)

func TestArguments(t *testing.T) {
	const refused = -1
	nested := func(n int) string { return strings.Repeat("[", n) + strings.Repeat("]", n) }
	for body, want := range map[string]int{
		" ": 0, "\ufeff[1,null]": 2, `{"a":1}`: 1, "[1,": refused,
		nested(64): 1, nested(65): refused, `"\"` + nested(65) + `"`: 1,
	} {
		if args, err := arguments([]byte(body)); (err != nil) != (want == refused) || len(args) != max(want, 0) {
			t.Errorf("%q: got %s, %v", body, args, err)
		}
	}
}

func TestOnlyTrustedProxiesAreBelieved(t *testing.T) {
	p := proxies{trusted: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}, log: slog.New(slog.DiscardHandler)}
	header := http.Header{"X-Forwarded-For": {"203.0.113.1, 203.0.113.2", "192.0.2.9"}, "X-Forwarded-Proto": {"https"}, "X-Forwarded-Host": {"outer"}}
	for peer, want := range map[string]Client{
		"192.0.2.1:1":    {netip.MustParseAddr("203.0.113.2"), true, "outer", "", true},
		"198.51.100.1:1": {netip.MustParseAddr("198.51.100.1"), false, "", "", false},
	} {
		if got := p.client(&http.Request{RemoteAddr: peer, Header: header}); got != want {
			t.Errorf("%s: got %v, want %v", peer, got, want)
		}
	}
}
