package admin

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/identity"
)

const maxName = 256

var userColumns = map[string]func(a, b *fsm.User) int{
	"name":       func(a, b *fsm.User) int { return compareFold(a.Name, b.Name) },
	"roles":      func(a, b *fsm.User) int { return slices.Compare(a.Roles, b.Roles) },
	"privileges": func(a, b *fsm.User) int { return slices.Compare(a.Privileges, b.Privileges) },
	"groups":     func(a, b *fsm.User) int { return slices.Compare(a.Groups, b.Groups) },
}

func (a api) users(c *gin.Context) (client.Users, error) {
	q := newQuery(c)
	limit := q.limit(math.MaxInt32, math.MaxInt32)
	search := q.text("search")
	sorted := readOrder(q, userColumns)
	if q.err != nil {
		return client.Users{}, q.err
	}
	if _, err := a.cluster.Read(c.Request.Context()); err != nil {
		return client.Users{}, err
	}
	all := a.cluster.Ledger().Users()
	realm := a.project.Settings.Web.DigestRealm()
	directory := client.Users{Total: len(all), DigestRealm: realm}
	found := slices.DeleteFunc(all, func(u *fsm.User) bool { return !mentions(search, u.Name) })
	if sorted != nil {
		directory.Matched = len(found)
		found = sortedPage(found, sorted, limit)
	}
	directory.Users = describeUsers(found[:min(limit, len(found))], realm)
	return directory, nil
}

func describeUsers(users []*fsm.User, digestRealm string) []client.User {
	described := make([]client.User, len(users))
	for i, u := range users {
		hasDigest := slices.ContainsFunc(u.Password.Digests, func(d fsm.Digest) bool { return d.Realm == digestRealm })
		described[i] = client.User{
			Name:        u.Name,
			Rights:      client.Rights{Groups: orEmpty(u.Groups), Roles: orEmpty(u.Roles), Privileges: orEmpty(u.Privileges)},
			LacksDigest: digestRealm != "" && !hasDigest,
		}
	}
	return described
}

func userName(c *gin.Context) string {
	return norm.NFC.String(strings.TrimPrefix(c.Param("name"), "/"))
}

func (a api) putUser(c *gin.Context) (client.Done, error) {
	name := userName(c)
	change, err := readBody[client.UserChange](c, a.project.Settings.Limits.Body)
	if err != nil {
		return client.Done{}, err
	}
	if err := a.validate(name, change.Rights); err != nil {
		return client.Done{}, err
	}
	put := putCommand(name, change.Rights)
	if change.Password != nil {
		put.Password, err = a.hashPassword(c.Request.Context(), name, *change.Password)
		if err != nil {
			return client.Done{}, err
		}
	}
	missing := fmt.Sprintf("there is no user %q, and a new one needs a password", name)
	return a.change(c, fsm.Command{PutUser: &put}, refusals{fsm.NotFound: missing})
}

func (a api) hashPassword(ctx context.Context, name, password string) (*fsm.Password, error) {
	if password == "" {
		return nil, fail(http.StatusBadRequest, "the password is empty")
	}
	hash, err := a.hasher.HashForDirectory(ctx, password)
	if err != nil {
		return nil, err
	}
	stored := &fsm.Password{Hash: hash}
	if realm := a.project.Settings.Web.DigestRealm(); realm != "" {
		stored.Digests = httpauth.Digests(name, realm, password)
	}
	return stored, nil
}

func putCommand(name string, r client.Rights) fsm.PutUser {
	return fsm.PutUser{Name: name, Groups: ifGiven(r.Groups), Roles: ifGiven(r.Roles), Privileges: ifGiven(r.Privileges)}
}

// ifGiven keeps an absent list, which changes nothing, apart from an empty one, which clears.
func ifGiven(names []string) *fsm.Names {
	if names == nil {
		return nil
	}
	return &fsm.Names{List: names}
}

func (a api) validate(name string, change client.Rights) error {
	for _, n := range append([]string{name}, change.Groups...) {
		if n == "" || len(n) > maxName || !utf8.ValidString(n) || strings.ContainsFunc(n, unicode.IsControl) {
			return fail(http.StatusBadRequest, "a name must be 1 to %d bytes of UTF-8 without control characters", maxName)
		}
	}
	if identity.IsReserved(name) {
		return fail(http.StatusBadRequest, "%v", identity.ErrReservedName)
	}
	for _, role := range change.Roles {
		if !a.project.Roles.HasRole(role) {
			return fail(http.StatusBadRequest, "roles.json does not declare the role %q", role)
		}
	}
	for _, privilege := range change.Privileges {
		if _, ok := a.project.Roles.Privilege(privilege); !ok {
			return fail(http.StatusBadRequest, "roles.json does not declare the privilege %q", privilege)
		}
	}
	return nil
}

func (a api) removeUser(c *gin.Context) (client.Done, error) {
	name := userName(c)
	missing := fmt.Sprintf("there is no user %q", name)
	return a.change(c, fsm.Command{RemoveUser: &fsm.RemoveUser{Name: name}}, refusals{fsm.NotFound: missing})
}
