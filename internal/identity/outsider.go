package identity

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
)

// The providers. Anybody whom the directory does not vouch for is an outsider.
const (
	Directory = "directory"
	OIDC      = "oidc"
	LDAP      = "ldap"
)

// ownerMark follows the provider in an outsider's owner.
const ownerMark = "::"

var (
	// ErrUnavailable is within the error of a provider that could not tell. The client
	// gets a 503, and the error's text goes to the log, so it must hold no secret.
	ErrUnavailable = errors.New("the identity provider is not available")
	// ErrReservedName refuses a name that would pass for an outsider's owner.
	ErrReservedName = errors.New("names that start with oidc:: or ldap:: are kept for the people of those providers")
)

// NotAdmitted refuses somebody who has proved who they are, and so may be told why.
type NotAdmitted struct{ Name, Reason string }

func (e NotAdmitted) Error() string { return e.Reason }

// OutsideOwner returns the Owner of a provider's subject, such as "ldap::6f1c".
func OutsideOwner(provider, subject string) string { return provider + ownerMark + subject }

// IsReserved reports whether a name has the form of OutsideOwner, in any case.
func IsReserved(name string) bool {
	provider, _, marked := strings.Cut(name, ownerMark)
	return marked && (strings.EqualFold(provider, OIDC) || strings.EqualFold(provider, LDAP))
}

// IsOutsider reports whether the project's rules must admit the person first.
func (i Identity) IsOutsider() bool { return i.Provider != Directory }

// VerifiedEmail returns nothing for an address that the person has merely typed in.
func (i Identity) VerifiedEmail() string {
	if !i.EmailVerified {
		return ""
	}
	return i.Email
}

// ForHooks returns the identity as JavaScript gets it.
func (i Identity) ForHooks() (json.RawMessage, error) {
	claims := i.Claims
	if claims == nil {
		claims = json.RawMessage("{}")
	}
	return json.Marshal(struct {
		Provider      string          `json:"provider"`
		Subject       string          `json:"subject"`
		Name          string          `json:"name"`
		Email         string          `json:"email"`
		EmailVerified bool            `json:"emailVerified"`
		Groups        []string        `json:"groups"`
		Claims        json.RawMessage `json:"claims"`
	}{i.Provider, i.Subject, i.Name, i.Email, i.EmailVerified, append([]string{}, i.Groups...), claims})
}

// Prober is a provider that can be tried without anybody signing in.
type Prober interface {
	// Probe returns a sentence about what it has found, or an error that says what is wrong.
	Probe(ctx context.Context) (found string, err error)
}
