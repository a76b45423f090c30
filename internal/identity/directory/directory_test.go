package directory

import (
	"context"
	"errors"
	"testing"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/metrics"
	"github.com/seatgate/seatgate/test/lone"
	"github.com/seatgate/seatgate/test/rig"
)

// outsiders is a second provider, which admits any name but "nobody".
type outsiders struct{}

func (outsiders) Verify(_ context.Context, given identity.Credentials) (identity.Identity, error) {
	if given.Name == "nobody" {
		return identity.Identity{}, identity.ErrUnknown
	}
	return identity.Identity{Owner: "outside:" + given.Name}, nil
}

func TestTheFirstProviderThatKnowsANameDecides(t *testing.T) {
	t.Parallel()
	c, hasher := lone.Cluster(t, 1, metrics.New("")), password.NewHasher(1)
	lone.PutUser(t, c, fsm.PutUser{Name: "Demo", Groups: &fsm.Names{List: []string{"Staff"}}}, "right")
	d := New(c, hasher)
	chain := identity.NewChain(hasher, d, outsiders{})
	for given, owner := range map[identity.Credentials]string{
		{Name: " demo ", Secret: "right"}:                                  "Demo",
		{Name: "Demo", Secret: password.Digest4D("right"), IsDigest: true}: "Demo",
		{Name: "demo", Secret: "wrong"}:                                    "",
		{Name: "guest", Secret: "any"}:                                     "outside:guest",
		{Name: "nobody", Secret: "right"}:                                  "",
	} {
		who, err := chain.Verify(t.Context(), given)
		if who.Owner != owner || errors.Is(err, identity.ErrRefused) != (owner == "") || who.InGroup("staff") != (owner == "Demo") {
			t.Errorf("%+v: got %+v, %v; want %q", given, who, err, owner)
		}
	}
	if _, err := d.VerifyExact(t.Context(), identity.Credentials{Name: "demo", Secret: "right"}); !errors.Is(err, identity.ErrRefused) {
		t.Errorf("a hook's check of another spelling: got %v", err)
	}
}

func TestAnImportedWeakHashIsReplacedAtTheFirstLogin(t *testing.T) {
	t.Parallel()
	c, hasher := lone.Cluster(t, 1, metrics.New("")), password.NewHasher(1)
	imported, err := hasher.Import(t.Context(), "{SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=") // SHA-1 of "password"
	rig.Check(t, err)
	lone.Apply(t, c, fsm.Command{PutUser: &fsm.PutUser{Name: "demo", Password: &fsm.Password{Hash: imported}}})
	d, before := New(c, hasher), c.Ledger().User("demo")

	if _, err := d.Verify(t.Context(), identity.Credentials{Name: "demo", Secret: "wrong"}); err == nil || c.Ledger().User("demo") != before {
		t.Fatalf("a wrong password got %v, or changed the user", err)
	}
	who, err := d.Verify(t.Context(), identity.Credentials{Name: "demo", Secret: "password"})
	rig.Check(t, err)
	after := c.Ledger().User("demo")
	if password.IsLegacy(after.Password.Hash) || after.Revision != before.Revision || who.Checked.Revision != before.Revision {
		t.Fatalf("the user went from %+v to %+v", before, after)
	}
	_, err = d.Verify(t.Context(), identity.Credentials{Name: "demo", Secret: password.Digest4D("password"), IsDigest: true})
	rig.Check(t, err)
}
