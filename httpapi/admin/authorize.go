package admin

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

// listings are all that a key with the scope read may ask for. Every other route
// needs the scope admin, so a new one is closed until somebody adds it here.
var listings = []string{
	"GET /v1/status", "GET /v1/ledger", "GET /v1/licenses", "GET /v1/events", "GET /v1/usage",
	"GET /v1/sessions", "GET /v1/users", "GET /v1/pools", "GET /v1/leases", "GET /v1/keys", "GET /v1/caller", "GET /v1/project",
}

var errUnknownKey = fail(http.StatusUnauthorized, "the key is wrong, or has been removed")

// authorize aborts a request that has neither the admin token nor a key with the route's scope.
func (a api) authorize(c *gin.Context) {
	_, err := a.caller(c)
	if err == nil {
		return
	}
	a.ignoreBody(c)
	if c.IsAborted() {
		return
	}
	refuse(c, err)
	c.Abort()
}

// caller returns the name of the request's key, or no name for the admin token.
// Only the token can be checked without a quorum.
func (a api) caller(c *gin.Context) (keyName string, err error) {
	secret := bearer(c)
	switch {
	case a.isToken(secret):
		return "", nil
	case !strings.HasPrefix(secret, keyPrefix):
		return "", fail(http.StatusUnauthorized, "the admin token is missing or wrong: seatgate token prints it")
	}
	// A node that lags behind must not accept a key that has been removed.
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return "", err
	}
	key := a.cluster.Ledger().Key(fsm.HashOfKey(secret))
	if key == nil {
		return "", errUnknownKey
	}
	return key.Name, checkScope(key, c.Request.Method+" "+c.FullPath())
}

func (a api) describeCaller(c *gin.Context) (client.Caller, error) {
	secret := bearer(c)
	if a.isToken(secret) {
		return client.Caller{}, nil
	}
	key := a.cluster.Ledger().Key(fsm.HashOfKey(secret))
	if key == nil {
		return client.Caller{}, errUnknownKey // It has been removed since authorize saw it.
	}
	return client.Caller{Key: key.Name, ReadOnly: !slices.Contains(key.Scopes, fsm.ScopeAdmin)}, nil
}

func bearer(c *gin.Context) string {
	scheme, secret, _ := strings.Cut(c.GetHeader("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return secret
}

func (a api) isToken(secret string) bool {
	got, want := sha256.Sum256([]byte(secret)), sha256.Sum256([]byte(a.token))
	return secret != "" && subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

func checkScope(key *fsm.Key, route string) error {
	needed := fsm.ScopeAdmin
	if slices.Contains(listings, route) {
		needed = fsm.ScopeRead
	}
	if slices.Contains(key.Scopes, needed) || slices.Contains(key.Scopes, fsm.ScopeAdmin) {
		return nil
	}
	return fail(http.StatusForbidden, "this needs the scope %s, which the key %q does not have", needed, key.Name)
}
