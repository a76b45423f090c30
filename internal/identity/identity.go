// Package identity says who somebody is. It takes no license and knows no session.
//
// A [Provider] checks a name and a password against one list of users. To add one,
// write a package beside directory, and build it in site/providers.go.
package identity

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/password"
)

var (
	// ErrUnknown means that a provider has no such user, so that the next may be asked.
	ErrUnknown = errors.New("there is no such user")
	// ErrRefused is all that a client hears of a wrong name or a wrong password.
	ErrRefused = errors.New("wrong name or password")
)

// RefusedUser is an ErrRefused for somebody who exists. Unlike a name that nobody has,
// which may be a password in the wrong field, this one is safe to log.
type RefusedUser struct{ Name string }

func (RefusedUser) Error() string { return ErrRefused.Error() }
func (RefusedUser) Unwrap() error { return ErrRefused }

// Identity is a person whom a provider has vouched for.
type Identity struct {
	// Provider is Directory, OIDC or LDAP, and Subject is its id for the person, which never changes.
	Provider, Subject string
	// Owner is what the person's sessions count against. It is the same however the name
	// was typed. An outsider's comes from OutsideOwner.
	Owner string
	// Name is shown to people and to applications.
	Name          string
	Email         string
	EmailVerified bool
	Groups        []string
	// GroupAliases are other names of those groups, such as their DNs. Only InGroup reads them.
	GroupAliases []string
	// Claims is a JSON object with all that the provider said, or nil.
	Claims json.RawMessage

	// MaxLifetime, if set, ends the session however busy it is, so that the provider is asked again.
	MaxLifetime time.Duration
	// ProviderSession and VouchedUntil let a logout at the provider reach the session, or a login that is under way.
	ProviderSession string
	VouchedUntil    fsm.Time

	// Roles and Privileges are a directory user's.
	Roles, Privileges []string
	// Checked is the directory entry whose password was shown, if there is one. The
	// ledger refuses the login if that password changes before it commits.
	Checked *fsm.Checked
}

// InGroup ignores case.
func (i Identity) InGroup(group string) bool {
	matches := func(name string) bool {
		// The long s and the Kelvin sign would pass for the letters s and k.
		if strings.ContainsAny(name, "\u017f\u212a") {
			return name == group
		}
		return strings.EqualFold(norm.NFC.String(name), norm.NFC.String(group))
	}
	return slices.ContainsFunc(i.Groups, matches) || slices.ContainsFunc(i.GroupAliases, matches)
}

// Credentials are a name as it was typed, and a password or its 4D digest.
type Credentials struct {
	Name, Secret string
	IsDigest     bool
}

// Provider is one list of users.
type Provider interface {
	// Verify returns ErrUnknown for a name that the provider lacks, and ErrRefused for a
	// wrong password. Any other error, such as ErrUnavailable, means that it could not tell.
	Verify(ctx context.Context, given Credentials) (Identity, error)
}

// Chain asks providers in turn. The first that knows the name decides.
type Chain struct {
	hasher    *password.Hasher
	providers []Provider
}

// NewChain returns a Chain.
func NewChain(hasher *password.Hasher, providers ...Provider) Chain {
	return Chain{hasher: hasher, providers: providers}
}

// Verify returns the same ErrRefused, after the same work, for a wrong name and a wrong password.
func (c Chain) Verify(ctx context.Context, given Credentials) (Identity, error) {
	who, err := c.VerifyIfKnown(ctx, given)
	if errors.Is(err, ErrUnknown) {
		return Identity{}, c.RefuseUnknown(ctx, given)
	}
	return who, err
}

// VerifyIfKnown returns ErrUnknown at once, for a caller that has somebody else to ask.
func (c Chain) VerifyIfKnown(ctx context.Context, given Credentials) (Identity, error) {
	for _, provider := range c.providers {
		who, err := provider.Verify(ctx, given)
		if !errors.Is(err, ErrUnknown) {
			return who, err
		}
	}
	return Identity{}, ErrUnknown
}

// RefuseUnknown takes as long as a wrong password does, so that time gives no name away.
// It returns ErrRefused, or password.ErrBusy.
func (c Chain) RefuseUnknown(ctx context.Context, given Credentials) error {
	if _, err := c.hasher.CheckDirectory(ctx, "", given.Secret, given.IsDigest); err != nil {
		return err
	}
	return ErrRefused
}
