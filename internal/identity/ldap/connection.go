package ldap

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"

	goldap "github.com/go-ldap/ldap/v3"
)

// maxReplyBytes bounds all that a server may send on one connection.
const maxReplyBytes = 4 << 20

var errTooMuch = fmt.Errorf("the server has sent more than %d MiB", maxReplyBytes>>20)

// connection is encrypted, unless its server is on loopback.
type connection struct {
	server *server
	socket net.Conn
	ldap   *goldap.Conn
}

// connect returns a connection on which all must be done within the timeout.
func (p *Provider) connect(s *server) (*connection, error) {
	deadline := time.Now().Add(p.settings.Timeout)
	dialer := net.Dialer{Deadline: deadline}
	socket, err := dialer.Dial("tcp", net.JoinHostPort(s.Host, s.Port))
	if err != nil {
		return nil, fmt.Errorf("connecting: %w", withRemedy(err))
	}
	c := &connection{server: s, socket: &boundedConn{Conn: socket, left: maxReplyBytes}}
	// The library's own timeout covers neither a handshake nor a write.
	c.allow(time.Until(deadline))
	if err := c.start(&tls.Config{ServerName: s.Host, RootCAs: p.settings.RootCAs, MinVersion: tls.VersionTLS12}); err != nil {
		c.close()
		return nil, fmt.Errorf("starting TLS: %w", withRemedy(err))
	}
	return c, nil
}

func (c *connection) start(config *tls.Config) error {
	stream := c.socket
	if c.server.TLS {
		encrypted := tls.Client(c.socket, config)
		if err := encrypted.Handshake(); err != nil {
			return err
		}
		stream = encrypted
	}
	c.ldap = goldap.NewConn(stream, c.server.TLS)
	c.ldap.Start()
	if c.server.StartTLS {
		return c.ldap.StartTLS(config)
	}
	return nil
}

// connectAsService stays anonymous if there is no service account.
func (p *Provider) connectAsService(s *server) (*connection, error) {
	c, err := p.connect(s)
	if err != nil || p.settings.BindDN == "" {
		return c, err
	}
	if err := c.ldap.Bind(p.settings.BindDN, p.settings.BindPassword); err != nil {
		c.close()
		return nil, fmt.Errorf("binding as %s: %w", p.settings.BindDN, withRemedy(err))
	}
	return c, nil
}

// allow sets the deadline anew. That fails only on a closed socket, as the next request then does.
func (c *connection) allow(d time.Duration) { _ = c.socket.SetDeadline(time.Now().Add(d)) }

// close has nothing to report, since every answer has been read.
func (c *connection) close() {
	if c.ldap != nil {
		_ = c.ldap.Close()
	}
	_ = c.socket.Close()
}

// query is a search that wants no more than limit entries.
type query struct {
	base       string
	scope      int
	filter     string
	attributes []string
	limit      int
}

// noAttributes asks for DNs alone.
var noAttributes = []string{"1.1"}

// search follows neither aliases nor referrals. With more set, the entries are not all that match.
func (c *connection) search(q query) (entries []*goldap.Entry, more bool, err error) {
	result, err := c.ldap.Search(&goldap.SearchRequest{
		BaseDN:           q.base,
		Scope:            q.scope,
		DerefAliases:     goldap.NeverDerefAliases,
		Filter:           q.filter,
		Attributes:       q.attributes,
		SizeLimit:        q.limit,
		EnforceSizeLimit: true,
	})
	more = errors.Is(err, goldap.ErrSizeLimitExceeded) || goldap.IsErrorWithCode(err, goldap.LDAPResultSizeLimitExceeded)
	if err != nil && !more {
		return nil, false, fmt.Errorf("searching %s: %w", q.base, withRemedy(err))
	}
	return result.Entries, more, nil
}

// boundedConn fails once it has read its share.
type boundedConn struct {
	net.Conn
	left int
}

func (c *boundedConn) Read(into []byte) (int, error) {
	if c.left == 0 {
		return 0, errTooMuch
	}
	n, err := c.Conn.Read(into[:min(len(into), c.left)])
	c.left -= n
	return n, err
}
