package login

import (
	"context"
	"errors"
	"strings"

	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/session"
)

// ErrStale is an attempt with the right password and a Digest nonce that is old or used.
var ErrStale = errors.New("the nonce is stale")

// DigestCheck sees to it that a Digest header is accepted once in the whole cluster.
type DigestCheck struct {
	Sessions *session.Manager
	// Header and Method are the request's.
	Header *httpauth.Digest
	Method string

	// spent is set once the ledger has said whether the nonce is fresh.
	spent, fresh bool
}

// Validate is the hooks' validateDigest.
func (c *DigestCheck) Validate(ctx context.Context, user, password string) (bool, error) {
	header := c.Header
	if !strings.EqualFold(user, header.Name) || !header.Matches(c.Method, httpauth.Digests(header.Name, header.Realm, password)) {
		return false, nil
	}
	err := c.spendNonce(ctx)
	return c.fresh, err
}

// Conclude takes the verdict on the password, and returns ErrStale in its place if the nonce is to blame.
func (c *DigestCheck) Conclude(ctx context.Context, verdict error) error {
	if verdict == nil {
		verdict = c.spendNonce(ctx)
	}
	if c.spent && !c.fresh {
		return ErrStale
	}
	return verdict
}

// spendNonce writes to the ledger, so it comes only after the password has matched.
func (c *DigestCheck) spendNonce(ctx context.Context) (err error) {
	if !c.spent {
		c.fresh, err = c.Sessions.SpendNonce(ctx, c.Header.Nonce, c.Header.Use())
		c.spent = err == nil
	}
	return err
}
