package admin

import (
	"fmt"
	"io"
	"net/http"

	"golang.org/x/text/unicode/norm"

	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/password"
)

const maxImport = 256 << 20

func (a api) importUsers(c *gin.Context) (client.Done, error) {
	list, err := readBody[client.Import](c, maxImport)
	if err != nil {
		return client.Done{}, err
	}
	q := newQuery(c)
	onlyCheck := q.flag("check")
	if q.err != nil {
		return client.Done{}, q.err
	}
	users := make([]fsm.PutUser, len(list.Users))
	seen := map[string]bool{}
	for i, user := range list.Users {
		user.Name = norm.NFC.String(user.Name)
		if err := a.validateImported(user, seen, onlyCheck); err != nil {
			return client.Done{}, client.Error{Message: err.Error(), Item: i + 1, Status: http.StatusBadRequest}
		}
		seen[user.Name] = true
		users[i] = putCommand(user.Name, user.Rights)
		users[i].Password = a.importedPassword(user)
	}
	if onlyCheck {
		return client.Done{OK: true}, nil
	}
	for _, user := range users {
		// Only a hash that is weaker than bcrypt changes here, and costs any time.
		user.Password.Hash, err = a.hasher.Import(c.Request.Context(), user.Password.Hash)
		if err != nil {
			return client.Done{}, err
		}
	}
	id, err := a.upload(c, func(w io.Writer) error { return fsm.WriteImport(w, users) })
	if err != nil {
		return client.Done{}, err
	}
	return a.change(c, fsm.Command{Import: &fsm.Import{Upload: id}}, refusals{fsm.Conflict: cluster.ErrDisplaced.Error()})
}

func (a api) validateImported(user client.ImportedUser, seen map[string]bool, onlyCheck bool) error {
	if err := a.validate(user.Name, user.Rights); err != nil {
		return err
	}
	if seen[user.Name] {
		return fmt.Errorf("%q comes twice", user.Name)
	}
	// A list may be checked before its passwords have been hashed.
	if onlyCheck && user.Hash == "" {
		return nil
	}
	return password.CheckImport(user.Hash)
}

// importedPassword keeps only the digests of the realm in use.
func (a api) importedPassword(user client.ImportedUser) *fsm.Password {
	stored := &fsm.Password{Hash: user.Hash}
	for _, digest := range user.Digests {
		if digest.Realm == a.project.Settings.Web.DigestRealm() {
			stored.Digests = append(stored.Digests, fsm.Digest(digest))
		}
	}
	return stored
}
