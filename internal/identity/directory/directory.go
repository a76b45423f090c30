// Package directory is the identity provider for the users that the ledger keeps.
package directory

import (
	"context"

	"golang.org/x/text/unicode/norm"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/httpauth"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/password"
)

// Directory checks passwords against the current state of the ledger.
type Directory struct {
	cluster *cluster.Cluster
	hasher  *password.Hasher
}

// New returns the directory of a cluster.
func New(c *cluster.Cluster, hasher *password.Hasher) *Directory {
	return &Directory{cluster: c, hasher: hasher}
}

// Verify forgives the case of a name and the spaces around it.
func (d *Directory) Verify(ctx context.Context, given identity.Credentials) (identity.Identity, error) {
	user, err := d.findTyped(ctx, given.Name)
	if err != nil {
		return identity.Identity{}, err
	}
	if user == nil {
		return identity.Identity{}, identity.ErrUnknown
	}
	return d.checkPassword(ctx, user, given)
}

// VerifyExact is for hooks, where "Bob" must not pass a rule that was written for "bob".
// It refuses an unknown name as it does a wrong password.
func (d *Directory) VerifyExact(ctx context.Context, given identity.Credentials) (identity.Identity, error) {
	user, err := d.findExact(ctx, given.Name)
	if err != nil {
		return identity.Identity{}, err
	}
	if user == nil {
		user = withoutPassword(given.Name)
	}
	return d.checkPassword(ctx, user, given)
}

// VerifyDigest is Verify for the Digest header of a request with this method.
func (d *Directory) VerifyDigest(ctx context.Context, header *httpauth.Digest, method string) (identity.Identity, error) {
	user, err := d.findTyped(ctx, header.Name)
	switch {
	case err != nil:
		return identity.Identity{}, err
	case user == nil:
		return identity.Identity{}, identity.ErrUnknown
	case !header.Matches(method, user.Password.Digests):
		return identity.Identity{}, refusal(user)
	}
	return identityOf(user), nil
}

func (d *Directory) checkPassword(ctx context.Context, user *fsm.User, given identity.Credentials) (identity.Identity, error) {
	matches, err := d.hasher.CheckDirectory(ctx, user.Password.Hash, given.Secret, given.IsDigest)
	if err != nil {
		return identity.Identity{}, err
	}
	if !matches {
		return identity.Identity{}, refusal(user)
	}
	if password.IsLegacy(user.Password.Hash) {
		d.replaceLegacyHash(ctx, user, given.Secret)
	}
	return identityOf(user), nil
}

// replaceLegacyHash hashes an imported password anew, now that it is known. If that
// fails the old hash still works, and the next login tries again.
func (d *Directory) replaceLegacyHash(ctx context.Context, user *fsm.User, secret string) {
	hash, err := d.hasher.HashForDirectory(ctx, secret)
	if err != nil {
		return
	}
	rehash := &fsm.Rehash{Name: user.Name, Revision: user.Revision, Password: fsm.Password{Hash: hash, Digests: user.Password.Digests}}
	_, _ = d.cluster.Propose(ctx, fsm.Command{ID: cluster.NewCommandID(), Rehash: rehash})
}

func refusal(user *fsm.User) error {
	if user.Password.Hash == "" {
		return identity.ErrRefused
	}
	return identity.RefusedUser{Name: user.Name}
}

func identityOf(user *fsm.User) identity.Identity {
	return identity.Identity{
		Provider:   identity.Directory,
		Subject:    user.Name,
		Owner:      user.Name,
		Name:       user.Name,
		Groups:     user.Groups,
		Roles:      user.Roles,
		Privileges: user.Privileges,
		Checked:    &fsm.Checked{Name: user.Name, Revision: user.Revision},
	}
}

// Has reports whether there is a user of exactly this name.
func (d *Directory) Has(ctx context.Context, name string) (bool, error) {
	user, err := d.findExact(ctx, name)
	return user != nil, err
}

// HasTyped reports whether Verify would judge this name.
func (d *Directory) HasTyped(ctx context.Context, name string) (bool, error) {
	user, err := d.findTyped(ctx, name)
	return user != nil, err
}

// StoredName returns the directory's spelling of a typed name, or else that name.
func (d *Directory) StoredName(ctx context.Context, typed string) (string, error) {
	user, err := d.findTyped(ctx, typed)
	if err != nil || user == nil || user.Name == norm.NFC.String(typed) {
		return typed, err
	}
	return user.Name, nil
}

func (d *Directory) findExact(ctx context.Context, name string) (*fsm.User, error) {
	if _, err := d.cluster.Read(ctx); err != nil {
		return nil, err
	}
	return d.cluster.Ledger().User(norm.NFC.String(name)), nil
}

// findTyped prefers an exact name to one that matches without case and outer spaces.
func (d *Directory) findTyped(ctx context.Context, name string) (*fsm.User, error) {
	if _, err := d.cluster.Read(ctx); err != nil {
		return nil, err
	}
	switch users := d.cluster.Ledger().UsersNamed(norm.NFC.String(name)); len(users) {
	case 0:
		return nil, nil
	case 1:
		return users[0], nil
	default:
		// The password may be one of those users', so it must not go on to a hook or another provider.
		return withoutPassword(name), nil
	}
}

// withoutPassword returns an entry that no password opens, though checking one takes as long.
func withoutPassword(name string) *fsm.User { return &fsm.User{Name: name} }
