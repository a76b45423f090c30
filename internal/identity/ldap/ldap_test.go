package ldap

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/project"
)

func TestAnObjectGUIDIsSpeltAsWindowsSpellsIt(t *testing.T) {
	t.Parallel()
	p := &Provider{settings: project.LDAP{NameAttribute: "samaccountname"}}
	someone, err := p.readPerson(goldap.NewEntry("CN=Ann,DC=example", map[string][]string{
		"objectGUID":     {"\x33\x22\x11\x00\x55\x44\x77\x66\x88\x99\xaa\xbb\xcc\xdd\xee\xff"},
		"sAMAccountName": {"Ann"},
	}))
	if err != nil || someone.subject != "00112233-4455-6677-8899-aabbccddeeff" || someone.name != "Ann" || !someone.inActiveDirectory {
		t.Errorf("got %+v, %v", someone, err)
	}
	if _, err := p.readPerson(goldap.NewEntry("CN=Ann", map[string][]string{"sAMAccountName": {"Ann"}})); err == nil {
		t.Error("an entry without an id was taken")
	}
}

func TestAWalkIsBounded(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		perLevel, levels int
		want             error
	}{{1, maxDepth, nil}, {1, maxDepth + 1, errTooDeep}, {maxGroups / 2, 2, nil}, {maxGroups / 2, 3, errTooManyGroups}} {
		level := 0
		parents := func([]string) (dns []string, err error) {
			level = min(level+1, c.levels)
			for i := range c.perLevel {
				dns = append(dns, fmt.Sprintf("cn=%d,ou=%d", i, level))
			}
			return dns, nil
		}
		direct, _ := parents(nil)
		groups, err := walk(direct, parents)
		if !errors.Is(err, c.want) || (err == nil && len(groups) != c.perLevel*c.levels) {
			t.Errorf("%+v: got %d groups, %v", c, len(groups), err)
		}
	}
}

func TestMemoryKeepsASuccessForAMinute(t *testing.T) {
	t.Parallel()
	now := time.Now()
	m := newMemory(func() time.Time { return now }, func(size int) int { return size })
	wantAsked := func(want bool, size int, verdict error, question ...string) {
		t.Helper()
		asked := false
		_, err := m.recall(func() (int, error) {
			asked = true
			return size, verdict
		}, question...)
		if asked != want || !errors.Is(err, verdict) {
			t.Fatalf("%q: asked is %t, with %v", question, asked, err)
		}
	}
	wantAsked(true, 0, nil, "ann", "secret")
	wantAsked(true, 0, identity.ErrRefused, "anns", "ecret")
	wantAsked(true, 0, identity.ErrRefused, "anns", "ecret")
	now = now.Add(59 * time.Second)
	wantAsked(false, 0, nil, "ann", "secret")
	now = now.Add(time.Second)
	wantAsked(true, 0, nil, "ann", "secret")

	wantAsked(true, maxMemoryBytes/2, nil, "large")
	wantAsked(true, maxMemoryBytes/2, nil, "as large")
	wantAsked(true, 0, nil, "ann", "secret")
}

// serve runs a server that treats every connection alike.
func serve(t *testing.T, handle func(net.Conn)) project.LDAPServer {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				handle(conn)
			}()
		}
	}()
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	return project.LDAPServer{URL: "ldap://" + listener.Addr().String(), Host: host, Port: port}
}

func providerOf(server project.LDAPServer, timeout time.Duration) *Provider {
	settings := project.LDAP{Servers: []project.LDAPServer{server}, Timeout: timeout, UserFilter: "(uid={name})"}
	return New(settings, nil, slog.New(slog.DiscardHandler))
}

func TestABrokenServerIsUnavailable(t *testing.T) {
	t.Parallel()
	listen := func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }
	flood := func(conn net.Conn) {
		_, _ = conn.Read(make([]byte, 1))
		// This begins a text of a gigabyte.
		_, _ = conn.Write(slices.Concat([]byte{0x04, 0x84, 0x40, 0, 0, 0}, make([]byte, 2*maxReplyBytes)))
		listen(conn)
	}
	silentInTLS := serve(t, listen)
	silentInTLS.TLS = true
	for _, c := range []struct {
		provider *Provider
		want     string
	}{
		{providerOf(serve(t, listen), 50*time.Millisecond), "raise ldap.timeout"},
		{providerOf(silentInTLS, 50*time.Millisecond), "raise ldap.timeout"},
		{providerOf(serve(t, flood), time.Minute), errTooMuch.Error()},
	} {
		_, err := c.provider.Verify(t.Context(), identity.Credentials{Name: "ann", Secret: "secret"})
		if !errors.Is(err, identity.ErrUnavailable) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestSomeChecksNeverReachTheServer(t *testing.T) {
	t.Parallel()
	p := providerOf(serve(t, func(net.Conn) { t.Error("the server was asked") }), 50*time.Millisecond)
	for _, given := range []identity.Credentials{
		{Name: "ann", Secret: "digest", IsDigest: true}, {Name: " "}, {Name: "a\x00b"}, {Name: "\xff"}, {Name: strings.Repeat("a", maxName+1)},
	} {
		if _, err := p.Verify(t.Context(), given); !errors.Is(err, identity.ErrUnknown) {
			t.Errorf("%+v: got %v", given, err)
		}
	}
	for range maxChecks {
		p.checks <- struct{}{}
	}
	if _, err := p.Verify(t.Context(), identity.Credentials{Name: "ann", Secret: "secret"}); !errors.Is(err, identity.ErrUnavailable) {
		t.Errorf("with every place taken: got %v", err)
	}
}
