// Package ldap is the identity provider for an LDAP server, such as slapd or Active Directory.
//
// One check of a password has these steps:
//
//	reach a server, and bind as the service account    servers.go, connection.go
//	search for exactly one entry with the name         person.go
//	bind as that entry, on a connection of its own     ldap.go
//	gather the entry's groups                          groups.go
//
// No connection outlives its check, so none goes stale, and there is nothing to close.
package ldap

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
)

const (
	// maxChecks bounds the passwords that are being checked at once. Each takes two connections.
	maxChecks = 16
	// maxLookups bounds the calls of Has. No throttle comes before those, so they must not use up the checks' places.
	maxLookups  = 4
	maxPassword = 1024
)

// Provider is safe for concurrent use.
type Provider struct {
	settings project.LDAP
	hasher   *password.Hasher
	log      *slog.Logger
	servers  []*server

	checks, lookups chan struct{}
	verified        *memory[identity.Identity]
	known           *memory[bool]
}

// New connects to nothing.
func New(settings project.LDAP, hasher *password.Hasher, log *slog.Logger) *Provider {
	p := &Provider{
		settings: settings,
		hasher:   hasher,
		log:      log,
		checks:   make(chan struct{}, maxChecks),
		lookups:  make(chan struct{}, maxLookups),
		verified: newMemory(time.Now, sizeOf),
		known:    newMemory(time.Now, func(bool) int { return 0 }),
	}
	for _, address := range settings.Servers {
		p.servers = append(p.servers, &server{LDAPServer: address})
	}
	return p
}

// Verify is that of identity.Provider. In a password.Remembering context, a success stands for a minute.
func (p *Provider) Verify(ctx context.Context, given identity.Credentials) (identity.Identity, error) {
	name := strings.TrimSpace(given.Name)
	// A bind needs the password itself, so nobody here can be known by a digest.
	if given.IsDigest || !isPossibleName(name) {
		return identity.Identity{}, identity.ErrUnknown
	}
	verify := func() (identity.Identity, error) {
		who, err := p.verify(ctx, name, given.Secret)
		if errors.Is(err, identity.ErrRefused) {
			// An unknown name costs a bcrypt, so this must too. A busy hasher does not undo the guess.
			_, _ = p.hasher.CheckDirectory(ctx, "", given.Secret, false)
		}
		return who, err
	}
	if password.IsRemembering(ctx) {
		return p.verified.recall(verify, name, given.Secret)
	}
	return verify()
}

func (p *Provider) verify(ctx context.Context, name, secret string) (identity.Identity, error) {
	if err := p.enter(ctx, p.checks); err != nil {
		return identity.Identity{}, err
	}
	defer func() { <-p.checks }()

	service, entries, err := p.findOnAnyServer(ctx, name)
	if err != nil {
		return identity.Identity{}, err
	}
	defer service.close()
	if len(entries) == 0 {
		return identity.Identity{}, identity.ErrUnknown
	}
	if len(entries) > 1 {
		p.log.Warn("ldap.user_filter matches several entries for one name, so none of them may sign in by it",
			"first", entries[0].DN, "second", entries[1].DN)
		return identity.Identity{}, identity.ErrRefused
	}

	// From here on no other server is tried, or one wrong password would count several times towards a lockout.
	who, err := p.identify(service, entries[0], secret)
	if err != nil && !errors.Is(err, identity.ErrRefused) {
		return identity.Identity{}, unavailable(fmt.Errorf("%s: %w", service.server.URL, err))
	}
	return who, err
}

func (p *Provider) identify(service *connection, entry *goldap.Entry, secret string) (identity.Identity, error) {
	someone, err := p.readPerson(entry)
	if err != nil {
		return identity.Identity{}, err
	}
	if err := p.bindAs(service.server, someone, secret); err != nil {
		return identity.Identity{}, err
	}
	service.allow(p.settings.Timeout)
	groups, err := p.groupsOf(service, someone)
	if err != nil {
		return identity.Identity{}, err
	}
	return p.identityOf(someone, groups)
}

// refusals are the results of a bind that are about the account, and not about the server.
var refusals = []uint16{
	goldap.LDAPResultInvalidCredentials,
	goldap.LDAPResultInappropriateAuthentication,
	goldap.LDAPResultInsufficientAccessRights,
	goldap.LDAPResultConstraintViolation,
	goldap.LDAPResultUnwillingToPerform,
}

// bindAs waits for the verdict even if the client has hung up, so that the throttle counts every guess.
func (p *Provider) bindAs(s *server, someone person, secret string) error {
	// Many servers take an empty password for an anonymous bind, which succeeds. To one written in C, a NUL ends the password.
	if secret == "" || strings.ContainsRune(secret, 0) || len(secret) > maxPassword {
		return identity.RefusedUser{Name: someone.name}
	}
	c, err := p.connect(s)
	if err != nil {
		return err
	}
	defer c.close()
	err = c.ldap.Bind(someone.entry.DN, secret)
	if goldap.IsErrorAnyOf(err, refusals...) {
		return identity.RefusedUser{Name: someone.name}
	}
	if err != nil {
		s.noteFailure()
		return fmt.Errorf("binding as %s: %w", someone.entry.DN, withRemedy(err))
	}
	return nil
}

// Has reports whether Verify would judge this name. The answer stands for a minute.
func (p *Provider) Has(ctx context.Context, name string) (bool, error) {
	name = strings.TrimSpace(name)
	if !isPossibleName(name) {
		return false, nil
	}
	// Other requests may be waiting for the same answer.
	ctx = context.WithoutCancel(ctx)
	return p.known.recall(func() (bool, error) { return p.has(ctx, name) }, name)
}

func (p *Provider) has(ctx context.Context, name string) (bool, error) {
	if err := p.enter(ctx, p.lookups); err != nil {
		return false, err
	}
	defer func() { <-p.lookups }()

	service, entries, err := p.findOnAnyServer(ctx, name)
	if err != nil {
		return false, err
	}
	service.close()
	return len(entries) > 0, nil
}

// enter waits for one of a few places.
func (p *Provider) enter(ctx context.Context, places chan<- struct{}) error {
	select {
	case places <- struct{}{}:
		return nil
	case <-time.After(p.settings.Timeout):
		return unavailable(fmt.Errorf("%d requests are waiting for the servers already", cap(places)))
	case <-ctx.Done():
		return unavailable(ctx.Err())
	}
}

func unavailable(cause error) error {
	return fmt.Errorf("%w: ldap: %w", identity.ErrUnavailable, cause)
}
