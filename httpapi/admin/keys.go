package admin

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
)

// keyPrefix begins every key's secret. It tells a key from a mistyped admin token, and lets a scanner find one that has leaked.
const keyPrefix = "sgk_"

func (a api) keys(c *gin.Context) (client.Keys, error) {
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return client.Keys{}, err
	}
	answer := client.Keys{Keys: []client.Key{}}
	for _, key := range a.cluster.Ledger().Keys() {
		answer.Keys = append(answer.Keys, client.Key{Name: key.Name, Scopes: key.Scopes, CreatedAt: time.UnixMilli(key.CreatedWall).UTC()})
	}
	return answer, nil
}

// createKey is the only place that knows a secret. The ledger gets its hash.
func (a api) createKey(c *gin.Context) (client.KeySecret, error) {
	wanted, err := readBody[client.KeyRequest](c, a.project.Settings.Limits.Body)
	if err != nil {
		return client.KeySecret{}, err
	}
	if err := checkName("key", wanted.Name); err != nil {
		return client.KeySecret{}, err
	}
	scopes := slices.Compact(slices.Sorted(slices.Values(wanted.Scopes)))
	if err := checkScopes(scopes); err != nil {
		return client.KeySecret{}, err
	}
	secret := keyPrefix + rand.Text()
	_, err = a.change(c, fsm.Command{AddKey: &fsm.AddKey{Name: wanted.Name, Hash: fsm.HashOfKey(secret), Scopes: scopes}}, refusals{
		fsm.Conflict: fmt.Sprintf("there is a key %q already: choose another name, or remove that key first", wanted.Name),
		fsm.Full:     fmt.Sprintf("there are %d keys, which is the most there can be", fsm.MaxKeys),
	})
	if err != nil {
		return client.KeySecret{}, err
	}
	return client.KeySecret{Key: secret}, nil
}

func checkScopes(scopes []string) error {
	if len(scopes) == 0 || len(scopes) > fsm.MaxScopes {
		return fail(http.StatusBadRequest, "a key needs 1 to %d scopes, each of which is pool:NAME, read or admin", fsm.MaxScopes)
	}
	for _, scope := range scopes {
		if !fsm.IsScope(scope) {
			return fail(http.StatusBadRequest, "%.80q is not a scope, which is pool:NAME, read or admin", scope)
		}
	}
	return nil
}

// removeKey does not repeat a malformed name, which may be a secret that was given in its place.
func (a api) removeKey(c *gin.Context) (client.Done, error) {
	name := c.Param("name")
	if !fsm.IsPoolName(name) {
		return client.Done{}, fail(http.StatusBadRequest, "a key is removed by its name, which seatgate keys lists")
	}
	return a.change(c, fsm.Command{RemoveKey: &fsm.RemoveKey{Name: name}}, refusals{fsm.NotFound: fmt.Sprintf("there is no key %q", name)})
}
