package admin

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/project"
)

const maxName = 256

func putCommand(name string, r Rights) fsm.PutUser {
	return fsm.PutUser{Name: name, Groups: given(r.Groups), Roles: given(r.Roles), Privileges: given(r.Privileges)}
}

func (a api) digestRealm() string {
	if web := a.Project.Settings.Web; web.Auth == project.Digest {
		return web.Realm
	}
	return ""
}

func (a api) users(c *gin.Context) (Users, error) {
	q, realm := query{Context: c}, a.digestRealm()
	limit, search := q.number("limit", math.MaxInt32, math.MaxInt32), strings.ToLower(c.Query("search"))
	if _, err := a.read(q); err != nil {
		return Users{}, err
	}
	all := a.Cluster.Ledger().Users()
	directory := Users{Users: []User{}, Total: len(all), DigestRealm: realm}
	for _, u := range all {
		if len(directory.Users) < limit && strings.Contains(strings.ToLower(u.Name), search) {
			lacksDigest := realm != "" && !slices.ContainsFunc(u.Password.Digests, func(d fsm.Digest) bool { return d.Realm == realm })
			directory.Users = append(directory.Users, User{Name: u.Name, Rights: Rights{Groups: list(u.Groups), Roles: list(u.Roles), Privileges: list(u.Privileges)}, LacksDigest: lacksDigest})
		}
	}
	return directory, nil
}

func userName(c *gin.Context) string {
	return norm.NFC.String(strings.TrimPrefix(c.Param("name"), "/"))
}

func (a api) putUser(c *gin.Context) (Done, error) {
	change, err := readBody[UserChange](c, a.Project.Settings.Limits.Body)
	if err == nil {
		err = a.validate(userName(c), change.Rights)
	}
	if err != nil {
		return Done{}, err
	}
	put := putCommand(userName(c), change.Rights)
	if change.Password != nil {
		if *change.Password == "" {
			return Done{}, fail(http.StatusBadRequest, "the password is empty")
		}
		hash, err := a.Hasher.HashForDirectory(c.Request.Context(), *change.Password)
		if err != nil {
			return Done{}, err
		}
		if put.Password = (&fsm.Password{Hash: hash}); a.digestRealm() != "" {
			put.Password.Digests = httpauth.Digests(put.Name, a.digestRealm(), *change.Password)
		}
	}
	return a.change(c, fsm.Command{PutUser: &put}, refusals{fsm.NotFound: fmt.Sprintf("there is no user %q, and a new one needs a password", put.Name)})
}

func given(names []string) *fsm.Names {
	if names == nil {
		return nil
	}
	return &fsm.Names{List: names}
}

func (a api) validate(name string, change Rights) error {
	for _, n := range append([]string{name}, change.Groups...) {
		if n == "" || len(n) > maxName || !utf8.ValidString(n) || strings.ContainsFunc(n, unicode.IsControl) {
			return fail(http.StatusBadRequest, "a name must be 1 to %d bytes of UTF-8 without control characters", maxName)
		}
	}
	for _, role := range change.Roles {
		if !a.Project.Roles.HasRole(role) {
			return fail(http.StatusBadRequest, "roles.json does not declare the role %q", role)
		}
	}
	for _, privilege := range change.Privileges {
		if _, ok := a.Project.Roles.Privilege(privilege); !ok {
			return fail(http.StatusBadRequest, "roles.json does not declare the privilege %q", privilege)
		}
	}
	return nil
}

func (a api) removeUser(c *gin.Context) (Done, error) {
	return a.change(c, fsm.Command{RemoveUser: &fsm.RemoveUser{Name: userName(c)}}, refusals{fsm.NotFound: fmt.Sprintf("there is no user %q", userName(c))})
}
