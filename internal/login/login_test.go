package login

import (
	"context"
	"errors"
	"log/slog"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/cluster"
	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/internal/identity"
	"github.com/seatgate/seatgate/internal/identity/directory"
	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/session"
	"github.com/seatgate/seatgate/metrics"
	"github.com/seatgate/seatgate/test/lone"
	"github.com/seatgate/seatgate/test/rig"
)

var (
	address   = netip.MustParseAddr("192.0.2.1")
	errBroken = errors.New("the hook is broken")
)

// fixture is a Service on a real ledger.
type fixture struct {
	t        *testing.T
	cluster  *cluster.Cluster
	metrics  *metrics.Metrics
	sessions *session.Manager
	logins   *Service
}

func newFixture(t *testing.T, licenses int) *fixture {
	t.Parallel()
	m := metrics.New("test")
	c := lone.Cluster(t, licenses, m)
	hasher := password.NewHasher(1)
	logins := NewService(Config{Directory: directory.New(c, hasher), Hasher: hasher, Metrics: m, Logger: slog.New(slog.DiscardHandler)})
	return &fixture{t: t, cluster: c, metrics: m, sessions: session.NewManager(c, lone.Secret(t), m), logins: logins}
}

// caller is a new request, with the cookies that earlier ones were given.
func (f *fixture) caller(earlier ...*Caller) *Caller {
	var cookies []string
	for _, c := range earlier {
		cookie, _ := c.session.NewCookie()
		cookies = append(cookies, cookie)
	}
	p := &project.Project{Settings: project.DefaultSettings(), Roles: roles.Default()}
	s, err := f.sessions.Open(f.t.Context(), p, session.Caller{Cookies: cookies, Address: address.String()})
	rig.Check(f.t, err)
	return NewCaller(s, address)
}

func (f *fixture) begin(caller *Caller, method Method) *Attempt {
	attempt, err := f.logins.Begin(f.t.Context(), caller, Request{Method: method, Credentials: []byte("the same")})
	rig.Check(f.t, err)
	return attempt
}

// logIn makes an attempt whose hook grants a name, and then ends with an error or none.
func (f *fixture) logIn(caller *Caller, method Method, name string, then error) error {
	attempt := f.begin(caller, method)
	err := attempt.Grant(f.t.Context(), Grant{UserName: &name})
	return attempt.Finish(errors.Join(err, then))
}

func (f *fixture) wantUsed(want int) {
	f.t.Helper()
	if got := f.cluster.Ledger().Summary().Used; got != want {
		f.t.Fatalf("%d licenses are in use, want %d", got, want)
	}
}

// wantCounted takes every count of logins that is not zero, as "method result count".
func (f *fixture) wantCounted(want ...string) {
	f.t.Helper()
	page := httptest.NewRecorder()
	f.metrics.Handler().ServeHTTP(page, httptest.NewRequest("GET", "/", nil))
	plain := strings.NewReplacer(`",result="`, " ", `"}`, "", "\n", "")
	var got []string
	for line := range strings.Lines(page.Body.String()) {
		if series, ok := strings.CutPrefix(line, `seatgate_logins_total{method="`); ok && !strings.HasSuffix(line, " 0\n") {
			got = append(got, plain.Replace(series))
		}
	}
	if !slices.Equal(got, want) {
		f.t.Fatalf("counted %q, want %q", got, want)
	}
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestALoginTakesOneLicenseHoweverOftenItIsSent(t *testing.T) {
	f := newFixture(t, 2)
	guest := f.caller()
	first, second := f.caller(guest), f.caller(guest)
	rig.Check(t, f.logIn(first, Authentify, "demo", nil))
	rig.Check(t, f.logIn(second, Authentify, "demo", nil))
	f.wantUsed(1)
	if f.caller(first).session.User() != "demo" || f.caller(second).session.User() != "demo" {
		t.Error("both cookies must work")
	}
	f.wantCounted("authentify granted 2")
}

func TestAFailureUndoesALoginUnlessOtherCodeMadeIt(t *testing.T) {
	f := newFixture(t, 2)
	caller := f.caller()
	wantError(t, f.logIn(caller, Authentify, "demo", errBroken), errBroken)
	f.wantUsed(0)
	if caller.session.Authenticated() {
		t.Error("the request still sees the login")
	}
	wantError(t, f.logIn(caller, Code, "demo", errBroken), errBroken)
	f.wantUsed(1)
	f.wantCounted("authentify error 1", "custom granted 1")
}

func TestCloseUndoesAnAttemptWithoutAVerdict(t *testing.T) {
	f := newFixture(t, 1)
	attempt := f.begin(f.caller(), Authentify)
	rig.Check(t, attempt.Grant(t.Context(), Grant{}))
	f.wantUsed(1)
	attempt.Close()
	f.wantUsed(0)
}

func TestAClientThatHasGoneKeepsNoLicense(t *testing.T) {
	f := newFixture(t, 1)
	for _, goneBeforeGrant := range []bool{true, false} {
		ctx, hangUp := context.WithCancel(t.Context())
		attempt, err := f.logins.Begin(ctx, f.caller(), Request{Method: Authentify})
		rig.Check(t, err)
		if goneBeforeGrant {
			hangUp()
		}
		_ = attempt.Grant(attempt.UntilJudged(), Grant{}) // The hook may catch this.
		hangUp()
		wantError(t, attempt.Finish(nil), context.Canceled)
		f.wantUsed(0)
	}
	f.wantCounted("authentify abandoned 2")
}

func TestOnlyGuessesAreThrottled(t *testing.T) {
	f := newFixture(t, 0)
	f.logins.SetLimit(1)
	wantError(t, f.logIn(f.caller(), Authentify, "demo", nil), session.ErrNoLicense)
	rig.Check(t, f.begin(f.caller(), Basic).Finish(nil))
	for _, method := range []Method{Custom, HeaderAbsent} {
		wantError(t, f.begin(f.caller(), method).Finish(identity.ErrRefused), identity.ErrRefused)
	}
	rig.Check(t, f.logins.Throttled(address))

	attempt := f.begin(f.caller(), HeaderAbsent)
	attempt.NoteRead("X-Api-Key=wrong")
	wantError(t, attempt.Finish(identity.ErrRefused), identity.ErrRefused)
	_, err := f.logins.Begin(t.Context(), f.caller(), Request{Method: Authentify})
	if _, ok := errors.AsType[ThrottledError](err); !ok {
		t.Fatalf("got %v after a guess", err)
	}
	f.wantCounted("authentify denied 1", "authentify throttled 1", "rest refused 1")
}

func TestAPasswordThatAnActionChecksIsThrottled(t *testing.T) {
	f := newFixture(t, 1)
	f.logins.SetLimit(1)
	attempt := f.begin(f.caller(), Code)
	matches, err := attempt.ValidatePassword(t.Context(), identity.Credentials{Name: "nobody", Secret: "wrong"})
	if matches || err != nil {
		t.Fatalf("got %v, %v", matches, err)
	}
	_, err = attempt.VerifyHash(t.Context(), "wrong", "")
	if _, ok := errors.AsType[ThrottledError](err); !ok {
		t.Fatalf("got %v for the second guess", err)
	}
}

func TestWhichGrantsAreLogins(t *testing.T) {
	f := newFixture(t, 1)
	caller := f.caller()
	rig.Check(t, f.logIn(caller, Authentify, "first", nil))
	for _, step := range []struct {
		method  Method
		name    string
		isLogin bool
	}{{Code, "first", false}, {Custom, "first", false}, {Authentify, "first", true}, {Code, "second", true}} {
		attempt := f.begin(caller, step.method)
		rig.Check(t, attempt.Finish(attempt.Grant(t.Context(), Grant{UserName: &step.name})))
		if attempt.LoggedIn() != step.isLogin {
			t.Errorf("%+v: got the opposite", step)
		}
	}
	f.wantUsed(1)
}

func TestAPasswordThatChangesBeforeTheCommitIsRefused(t *testing.T) {
	f := newFixture(t, 1)
	lone.PutUser(t, f.cluster, fsm.PutUser{Name: "demo"}, "old")
	attempt := f.begin(f.caller(), Authentify)
	who, err := f.logins.config.Directory.Verify(t.Context(), identity.Credentials{Name: "demo", Secret: "old"})
	rig.Check(t, err)
	lone.PutUser(t, f.cluster, fsm.PutUser{Name: "demo"}, "new")
	wantError(t, attempt.Finish(attempt.Admit(t.Context(), who, Admission{}, LogIn)), identity.ErrRefused)
	f.wantUsed(0)
}

func TestAClientWithoutCookiesKeepsOneSessionForEachName(t *testing.T) {
	f := newFixture(t, 5)
	for _, name := range []string{"first", "first", "second", "first"} {
		who, caller := identity.Identity{Provider: identity.Directory, Owner: name, Name: name}, f.caller()
		attempt := f.begin(caller, Basic)
		rig.Check(t, attempt.Finish(attempt.Admit(t.Context(), who, Admission{}, EnsureSession)))
		if caller.session.User() != name {
			t.Fatalf("%s got the session of %s", name, caller.session.User())
		}
	}
	f.wantUsed(2)
	f.wantCounted("basic granted 2")
}
