package admin

import (
	"cmp"
	"fmt"
	"io"
	"net/http"

	"golang.org/x/text/unicode/norm"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/password"
)

const maxImport = 256 << 20

func (a api) importUsers(c *gin.Context) (Done, error) {
	q := query{Context: c}
	onlyCheck := q.flag("check")
	given, err := readBody[Import](c, maxImport)
	if err = cmp.Or(q.err, err); err != nil {
		return Done{}, err
	}
	users, seen := make([]fsm.PutUser, len(given.Users)), map[string]bool{}
	for i, user := range given.Users {
		user.Name = norm.NFC.String(user.Name)
		err := a.validate(user.Name, user.Rights)
		if err == nil && seen[user.Name] {
			err = fmt.Errorf("%q comes twice", user.Name)
		}
		if err == nil && (user.Hash != "" || !onlyCheck) {
			err = password.CheckImport(user.Hash)
		}
		if err != nil {
			return Done{}, Error{Message: err.Error(), Item: i + 1, Status: http.StatusBadRequest}
		}
		users[i], seen[user.Name] = putCommand(user.Name, user.Rights), true
		users[i].Password = &fsm.Password{Hash: user.Hash}
		for _, d := range user.Digests {
			if d.Realm == a.digestRealm() {
				users[i].Password.Digests = append(users[i].Password.Digests, fsm.Digest(d))
			}
		}
	}
	if onlyCheck {
		return Done{OK: true}, nil
	}
	for _, user := range users {
		// Only a hash that is weaker than bcrypt changes here, and costs any time.
		user.Password.Hash, err = a.Hasher.Import(c.Request.Context(), user.Password.Hash)
		if err != nil {
			return Done{}, err
		}
	}
	id, err := a.upload(c, func(w io.Writer) error { return fsm.WriteImport(w, users) })
	if err != nil {
		return Done{}, err
	}
	return a.change(c, fsm.Command{Import: &fsm.Import{Upload: id}}, refusals{fsm.Conflict: cluster.ErrDisplaced.Error()})
}
