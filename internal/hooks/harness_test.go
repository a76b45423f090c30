package hooks

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/login"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/session"
)

func init() { LimitMatchTime() }

const stored = `{"a":{"list":[1]}}`

var created = time.Date(2030, 1, 2, 4, 4, 5, 6e6, time.FixedZone("east", 3600))

// fakeSession notes the changes it is asked for, and fails them all with err.
type fakeSession struct {
	err     error
	changes []string
	grant   login.Grant
	storage string
	// rival is what another node stores during the first run of a block.
	rival string
}

func newSession() *fakeSession { return &fakeSession{storage: stored} }

func (s *fakeSession) note(words ...any) error {
	s.changes = append(s.changes, strings.TrimSpace(fmt.Sprintln(words...)))
	return s.err
}

func (*fakeSession) ID() string                              { return "id1" }
func (*fakeSession) UserName() string                        { return "demo" }
func (*fakeSession) Privileges() []string                    { return []string{"read", "write"} }
func (s *fakeSession) HasPrivilege(name string) bool         { return slices.Contains(s.Privileges(), name) }
func (s *fakeSession) Held() []string                        { return s.Privileges() }
func (*fakeSession) IsGuest() bool                           { return true }
func (*fakeSession) IdleTimeout() time.Duration              { return 90 * time.Second }
func (*fakeSession) ExpiresAt() time.Time                    { return created.Add(time.Hour) }
func (s *fakeSession) Storage() string                       { return s.storage }
func (s *fakeSession) ClearPrivileges(context.Context) error { return s.note("clear") }
func (s *fakeSession) Logout(context.Context) error          { return s.note("logout") }
func (*fakeSession) Promote(name string) int                 { return len(name) }
func (s *fakeSession) Demote(id int)                         { _ = s.note("demote", id) }

func (*fakeSession) Info() session.Info {
	return session.Info{Type: "rest", Address: "192.0.2.1", Created: created}
}

func (s *fakeSession) SetIdleTimeout(_ context.Context, d time.Duration) error {
	return s.note("idle", d)
}

func (s *fakeSession) Grant(_ context.Context, grant login.Grant) error {
	s.grant = grant
	return s.note("grant")
}

func (s *fakeSession) CreateOTP(_ context.Context, life time.Duration) (string, error) {
	return "otp1", s.note("otp", life)
}

func (s *fakeSession) Restore(_ context.Context, otp string) (bool, error) {
	return otp == "otp1", s.note("restore", otp)
}

func (s *fakeSession) ValidatePassword(_ context.Context, given identity.Credentials) (bool, error) {
	return given.Secret == "right", s.note("validate", given.Name, given.Secret, given.IsDigest)
}

func (s *fakeSession) ValidateOutside(_ context.Context, _ login.Outside, given identity.Credentials) (*identity.Identity, error) {
	return nil, s.note("outside", given.Name, given.Secret)
}

func (s *fakeSession) VerifyHash(_ context.Context, secret, hash string) (bool, error) {
	return secret == "right", s.note("verify", secret, hash)
}

func (*fakeSession) NoteRead(string) {}
func (*fakeSession) DemoteAll()      {}

// callFor returns a call in which a fake is both the session and the login attempt.
func callFor(fake interface {
	Session
	Login
},
) Call {
	return Call{Session: fake, Login: fake}
}

// UseStorage always meets one conflict.
func (s *fakeSession) UseStorage(_ context.Context, change func(string) (string, error)) error {
	if _, err := change(s.storage); err != nil {
		return err
	}
	s.storage, s.rival = cmp.Or(s.rival, s.storage), ""
	next, err := change(s.storage)
	if err = cmp.Or(err, s.err); err == nil {
		s.storage = next
	}
	return err
}

func options(timeout time.Duration) Options {
	return Options{Timeout: timeout, Hasher: password.NewHasher(1), Roles: roles.Default(), Logger: slog.New(slog.DiscardHandler)}
}

func load(t testing.TB, source string) *Engine {
	t.Helper()
	e, err := Load("hooks.js", source, options(time.Minute))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func hook(t testing.TB, body string) *Engine {
	t.Helper()
	return load(t, "function authentify() {"+body+"}")
}

func wantResult(t *testing.T, call Call, body, want string) {
	t.Helper()
	if got, err := hook(t, body).Authentify(t.Context(), call, nil); err != nil || string(got) != want {
		t.Errorf("%s: got %s, %v; want %s", body, got, err, want)
	}
}

func wantFailure(t *testing.T, call Call, body, want string) {
	t.Helper()
	if got, err := hook(t, body).Authentify(t.Context(), call, nil); err == nil || got != nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %s, %v; want an error with %q", body, got, err, want)
	}
}
