package exchange

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/netip"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/seatgate/seatgate/internal/project"
)

// Client is the far end of a request, seen through the trusted proxies.
type Client struct {
	Address netip.Addr
	Secure  bool
	// Host is the one that the client asked for.
	Host string
	// Prefix is the path under which a proxy shows this site, without a closing slash. It is mostly empty.
	Prefix string
	// Proxied is set if the request came through a trusted proxy.
	Proxied bool
}

// Scheme returns the one that the client used.
func (c Client) Scheme() string {
	if c.Secure {
		return "https"
	}
	return "http"
}

// HostName returns Host in the form that the settings have.
func (c Client) HostName() string { return project.NormalHost(c.Host) }

// proxies is the one place that believes X-Forwarded headers.
type proxies struct {
	trusted []netip.Prefix
	log     *slog.Logger
	warn    sync.Once
}

func (p *proxies) trusts(address netip.Addr) bool {
	return slices.ContainsFunc(p.trusted, func(prefix netip.Prefix) bool { return prefix.Contains(address) })
}

func (p *proxies) client(r *http.Request) Client {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // net/http wrote it
	client := Client{Address: peer.Addr().Unmap().WithZone(""), Secure: r.TLS != nil, Host: r.Host}
	forwarded := r.Header.Values("X-Forwarded-For")
	if !p.trusts(client.Address) {
		if len(forwarded) > 0 {
			p.warn.Do(func() {
				p.log.Warn("ignoring X-Forwarded-For from a peer that is not in trusted_proxies", "peer", client.Address.String())
			})
		}
		return client
	}
	client.Proxied, client.Host = true, cmp.Or(r.Header.Get("X-Forwarded-Host"), r.Host)
	client.Prefix = mountPath(r.Header.Get("X-Forwarded-Prefix"))
	client.Secure = client.Secure || strings.EqualFold(r.Header.Get("X-Forwarded-Proto"), "https")
	// Each proxy appends its peer, so the list is true from the right up to the first stranger.
	for _, hop := range slices.Backward(strings.Split(strings.Join(forwarded, ","), ",")) {
		address, err := hopAddress(strings.TrimSpace(hop))
		if err != nil {
			break
		}
		client.Address = address.Unmap().WithZone("")
		if !p.trusts(client.Address) {
			break
		}
	}
	return client
}

// hopAddress allows for the port that some proxies add.
func hopAddress(hop string) (netip.Addr, error) {
	if withPort, err := netip.ParseAddrPort(hop); err == nil {
		return withPort.Addr(), nil
	}
	return netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(hop, "["), "]"))
}

var plainPath = regexp.MustCompile(`^(/[\w.~%@+-]+)+$`)

// mountPath ignores a prefix that could lead a link anywhere but down from the root.
func mountPath(header string) string {
	const maxLength = 256
	prefix := strings.TrimSuffix(header, "/")
	if prefix == "" || len(prefix) > maxLength || !plainPath.MatchString(prefix) || path.Clean(prefix) != prefix {
		return ""
	}
	return prefix
}
