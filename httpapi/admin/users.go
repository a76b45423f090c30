package admin

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/project"
)

const maxName = 256

// Users is the directory.
type Users struct {
	Users []User `json:"users"`
}

// User never shows the password's hash.
type User struct {
	Name       string   `json:"name"`
	Groups     []string `json:"groups"`
	Roles      []string `json:"roles"`
	Privileges []string `json:"privileges"`
	// LacksDigest is set, in digest mode, for a user who needs a new password to sign in that way.
	LacksDigest bool `json:"lacksDigest,omitempty"`
}

// UserChange is the body of PUT /v1/users/{name}. Absent keys stay as they are.
type UserChange struct {
	Password   *string  `json:"password"`
	Groups     []string `json:"groups"`
	Roles      []string `json:"roles"`
	Privileges []string `json:"privileges"`
}

func (a api) users(c *gin.Context) (Users, error) {
	directory, web := Users{Users: []User{}}, a.Project.Settings.Web
	if _, err := a.Cluster.Read(c.Request.Context()); err != nil {
		return directory, err
	}
	for _, u := range a.Cluster.Ledger().Users() {
		lacksDigest := web.Auth == project.Digest && !slices.ContainsFunc(u.Password.Digests, func(d fsm.Digest) bool { return d.Realm == web.Realm })
		directory.Users = append(directory.Users, User{u.Name, list(u.Groups), list(u.Roles), list(u.Privileges), lacksDigest})
	}
	return directory, nil
}

func userName(c *gin.Context) string { return strings.TrimPrefix(c.Param("name"), "/") }

func (a api) putUser(c *gin.Context) (Done, error) {
	change, err := readBody[UserChange](a, c)
	if err == nil {
		err = a.validate(userName(c), change)
	}
	if err != nil {
		return Done{}, err
	}
	put := &fsm.PutUser{Name: userName(c), Groups: given(change.Groups), Roles: given(change.Roles), Privileges: given(change.Privileges)}
	if change.Password != nil {
		hash, err := a.Hasher.HashForDirectory(c.Request.Context(), *change.Password)
		if err != nil {
			return Done{}, err
		}
		put.Password = &fsm.Password{Hash: hash}
		if web := a.Project.Settings.Web; web.Auth == project.Digest {
			put.Password.Digests = httpauth.Digests(put.Name, web.Realm, *change.Password)
		}
	}
	return a.change(c, fsm.Command{PutUser: put}, fmt.Sprintf("there is no user %q, and a new one needs a password", put.Name))
}

func given(names []string) *fsm.Names {
	if names == nil {
		return nil
	}
	return &fsm.Names{List: names}
}

func (a api) validate(name string, change UserChange) error {
	for _, n := range append([]string{name}, change.Groups...) {
		if n == "" || len(n) > maxName || !utf8.ValidString(n) || strings.ContainsFunc(n, unicode.IsControl) {
			return fail(http.StatusBadRequest, "a name must be 1 to %d bytes of UTF-8 without control characters", maxName)
		}
	}
	if change.Password != nil && *change.Password == "" {
		return fail(http.StatusBadRequest, "the password is empty")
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
	return a.change(c, fsm.Command{RemoveUser: &fsm.RemoveUser{Name: userName(c)}}, fmt.Sprintf("there is no user %q", userName(c)))
}
