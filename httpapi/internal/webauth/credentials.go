package webauth

import (
	"errors"
	"net/http"
	"net/url"
	"slices"

	"github.com/seatgate/seatgate/httpapi/internal/exchange"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/project"
)

// readCredentials returns why the request has none that are worth checking.
func (a *Authenticator) readCredentials(v *Visit) (err error) {
	r := v.Exchange.Request
	header := r.Header.Get("Authorization")
	if a.Settings.Auth == project.Basic {
		v.given.Name, v.given.Secret, err = httpauth.ParseBasic(header)
		return err
	}
	digest, err := httpauth.ParseDigest(header)
	switch {
	case err != nil:
		return err
	case digest.Realm != a.Settings.Realm || !slices.Contains(a.Settings.DigestAlgorithms, digest.Algorithm) || !a.Sessions.IsNonce(digest.Nonce):
		return errors.New("the Digest header has a realm, an algorithm or a nonce that was not offered")
	case !sameTarget(digest.URI, r):
		return errors.New("the Digest header's uri is not the request's")
	}
	v.given.Name = digest.Name
	v.digest = &login.DigestCheck{Sessions: a.Sessions, Header: digest, Method: r.Method}
	return nil
}

// sameTarget allows for an absolute uri, and for the escapes that a proxy may respell.
func sameTarget(uri string, r *http.Request) bool {
	target, err := url.ParseRequestURI(uri)
	return uri == r.RequestURI || (err == nil && target.Path == r.URL.Path && target.RawQuery == r.URL.RawQuery)
}

// challenge asks for credentials, and tells the client why.
func (a *Authenticator) challenge(v *Visit, why error) error {
	x := v.Exchange
	challenges := []string{httpauth.BasicChallenge(a.Settings.Realm)}
	if a.Settings.Auth == project.Digest {
		nonce, err := a.Sessions.NewNonce(x.Request.Context())
		if err != nil {
			return err
		}
		challenges = nil
		for _, algorithm := range a.Settings.DigestAlgorithms {
			challenges = append(challenges, httpauth.DigestChallenge(a.Settings.Realm, algorithm, nonce, errors.Is(why, login.ErrStale)))
		}
	}
	x.Writer.Header()["Www-Authenticate"] = challenges
	return &exchange.Failure{Status: http.StatusUnauthorized, Code: exchange.CodeLoginFailed, Message: "Sign in to go on: " + why.Error()}
}
