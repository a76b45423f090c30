package doorman

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/session"
)

// readCredentials returns why the request has none that are worth checking.
func (d *Doorman) readCredentials(v *Visit) (err error) {
	header := v.GetHeader("Authorization")
	if d.settings.Auth == project.Basic {
		v.name, v.password, err = httpauth.ParseBasic(header)
		return err
	}
	digest, err := httpauth.ParseDigest(header)
	switch {
	case err != nil:
		return err
	case digest.Realm != d.settings.Realm || !slices.Contains(d.settings.DigestAlgorithms, digest.Algorithm) || !d.Sessions.IsNonce(digest.Nonce):
		return errors.New("the Digest header has a realm, an algorithm or a nonce that was not offered")
	case !sameTarget(digest.URI, v.Request):
		return errors.New("the Digest header's uri is not the request's")
	}
	v.name, v.digest = digest.Name, &digestCheck{Digest: digest, sessions: d.Sessions, method: v.Request.Method}
	return nil
}

// sameTarget allows for an absolute uri, and for the escapes that a proxy may respell.
func sameTarget(uri string, r *http.Request) bool {
	target, err := url.ParseRequestURI(uri)
	return uri == r.RequestURI || (err == nil && target.Path == r.URL.Path && target.RawQuery == r.URL.RawQuery)
}

// findBasicUser keeps a directory user's password from the hooks in custom mode too.
func (d *Doorman) findBasicUser(v *Visit) (err error) {
	if name, _, unfit := httpauth.ParseBasic(v.GetHeader("Authorization")); unfit == nil {
		v.user, err = d.findUser(v.Request.Context(), name)
	}
	return err
}

// findUser forgives a name's spelling only where the directory judges. Elsewhere
// a similar name may be one of the hook's own users.
func (d *Doorman) findUser(ctx context.Context, name string) (*fsm.User, error) {
	if d.settings.UseDirectory {
		return d.Sessions.UserTyped(ctx, name)
	}
	return d.Sessions.DirectoryUser(ctx, name)
}

// proof is the same for all requests with these credentials.
func (v *Visit) proof() []byte { return fmt.Appendf(nil, "web %q %q", v.name, v.password) }

// challenge asks for credentials.
func (d *Doorman) challenge(v *Visit, why error) error {
	challenges := []string{httpauth.BasicChallenge(d.settings.Realm)}
	if d.settings.Auth == project.Digest {
		nonce, err := d.Sessions.NewNonce(v.Request.Context())
		if err != nil {
			return err
		}
		challenges = nil
		for _, algorithm := range d.settings.DigestAlgorithms {
			challenges = append(challenges, httpauth.DigestChallenge(d.settings.Realm, algorithm, nonce, errors.Is(why, exchange.ErrStale)))
		}
	}
	v.Writer.Header()["Www-Authenticate"] = challenges
	if v.name != "" && !errors.Is(why, exchange.ErrStale) {
		why = session.ErrRefused // a hook's failure is for the log
	}
	return &exchange.Failure{Status: http.StatusUnauthorized, Code: exchange.CodeLoginFailed, Message: "Sign in to go on: " + why.Error()}
}

// digestCheck sees to it that a Digest header is accepted once in the whole cluster.
type digestCheck struct {
	*httpauth.Digest
	sessions     *session.Manager
	method       string
	spent, fresh bool
}

// spend writes to the ledger, so it comes only after the password has matched.
func (c *digestCheck) spend(ctx context.Context) (fresh bool, err error) {
	if !c.spent {
		c.fresh, err = c.sessions.SpendNonce(ctx, c.Nonce, c.Use())
		c.spent = err == nil
	}
	return c.fresh, err
}

// validate is the hooks' validateDigest.
func (c *digestCheck) validate(ctx context.Context, user, password string) (bool, error) {
	if !strings.EqualFold(user, c.Name) || !c.Matches(c.method, httpauth.Digests(c.Name, c.Realm, password)) {
		return false, nil
	}
	return c.spend(ctx)
}

// conclude adds the nonce's say to a verdict.
func (c *digestCheck) conclude(ctx context.Context, verdict error) error {
	if verdict == nil {
		_, verdict = c.spend(ctx)
	}
	if c.spent && !c.fresh {
		return exchange.ErrStale
	}
	return verdict
}
