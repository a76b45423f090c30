package hooks

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/session"
)

const stored = `{"a":{"list":[1]}}`

// fakeSession has storage, no free license, and no quorum for a logout.
type fakeSession struct {
	Session
	storage string
}

func (s *fakeSession) Storage() string                                  { return s.storage }
func (*fakeSession) SetPrivileges(context.Context, session.Grant) error { return session.ErrNoLicense }
func (*fakeSession) Logout(context.Context) error                       { return session.ErrUnavailable }

// UseStorage runs the change twice, as after a conflict.
func (s *fakeSession) UseStorage(_ context.Context, change func(string) (string, error)) (err error) {
	if _, err = change(s.storage); err == nil {
		s.storage, err = change(s.storage)
	}
	return err
}

func options(timeout time.Duration) Options {
	return Options{Timeout: timeout, Hasher: password.NewHasher(1), Logger: slog.New(slog.DiscardHandler)}
}

func load(t *testing.T, body string) *Engine {
	t.Helper()
	e, err := Load("hooks.js", "let count = 0; function authentify() {"+body+"}", options(time.Minute))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestResultsAndIsolation(t *testing.T) {
	for body, want := range map[string]string{
		`return ++count`: `1`,
		`const seen = [].x; Array.prototype.x = 1; return seen`:                               `null`,
		`use(Session.storage, s => { s.a.list.push(2) }); return Session.storage`:             `{"a":{"list":[1,2]}}`,
		`use(Session.storage.a, a => { a.list = 3 }); return Session.storage`:                 `{"a":{"list":3}}`,
		`return use(Session.storage, s => s === Session.storage)`:                             `true`,
		`use(Session.storage, s => use(s.a, a => { delete a.list })); return Session.storage`: `{"a":{}}`,
		`console.log(Request.headers, Request.variables); return Request.variables.q`:         `"a b"`,
		`return verifyPasswordHash("x", generatePasswordHash("x", {cost: 4}))`:                `true`,
		`return generateDigest("abc", "MD5")`:                                                 `"900150983cd24fb0d6963f7d28e17f72"`,
	} {
		e := load(t, body)
		for range 2 {
			got, err := e.Authentify(t.Context(), Call{&fakeSession{storage: stored}, Request{URL: "/?q=a+b"}}, nil)
			if err != nil || string(got) != want {
				t.Errorf("%s: got %s, %v; want %s", body, got, err, want)
			}
		}
	}
}

func TestFailuresLeaveStorageAlone(t *testing.T) {
	for body, want := range map[string]string{
		`Session.storage.n = 1`:                                      "only inside use",
		`Session.storage.a.list.push(2)`:                             "only inside use",
		`delete Session.storage.a.list`:                              "only inside use",
		`use(Session.storage, s => s).a.n = 1`:                       "only inside use",
		`Session.storage = {}`:                                       "cannot be assigned",
		`use({}, s => {})`:                                           "use takes",
		`use(Session.storage, s => { s.n = 1; throw "oops" })`:       "hooks.js:1: oops",
		`use(Session.storage, s => { s.n = NaN })`:                   "not a JSON value",
		`use(Session.storage, s => { s.n = new Map() })`:             "not JSON values",
		`use(Session.storage, async s => { s.n = 1 })`:               "async",
		`use(Session.storage, s => Session.logout())`:                "only the storage",
		`authentify()`:                                               "nested deeper",
		`const f = () => use(Session.storage, f); f()`:               "nested deeper",
		`let v = []; for (let i = 0; i < 64; i++) v = [v]; return v`: "nested deeper",
	} {
		s := &fakeSession{storage: stored}
		_, err := load(t, body).Authentify(t.Context(), Call{Session: s}, nil)
		if err == nil || !strings.Contains(err.Error(), want) || s.storage != stored {
			t.Errorf("%s: got %v and storage %s; want %q", body, err, s.storage, want)
		}
	}
}

func TestErrorsKeepTheirIdentity(t *testing.T) {
	for body, want := range map[string]error{
		`for (;;) {}`: ErrTimeout,
		`try { for (;;) {} } catch (e) {} finally { for (;;) {} }`: ErrTimeout,
		`use(Session.storage, s => { for (;;) {} })`:               ErrTimeout,
		`return { toJSON() { for (;;) {} } }`:                      ErrTimeout,
		`console.log({ toJSON() { for (;;) {} } })`:                ErrTimeout,
		`throw { get status() { for (;;) {} } }`:                   ErrTimeout,
		`try { Session.setPrivileges("a") } catch (e) { throw e }`: session.ErrNoLicense,
		`try { Session.logout() } catch (e) { return "fine" }`:     session.ErrUnavailable,
	} {
		e := load(t, body)
		if errors.Is(want, ErrTimeout) {
			e.options.Timeout = 30 * time.Millisecond
		}
		if _, err := e.Authentify(t.Context(), Call{Session: &fakeSession{storage: stored}}, nil); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", body, err, want)
		}
	}
}

func TestRefusal(t *testing.T) {
	_, err := load(t, `throw {status: 403, message: "no"}`).Authentify(t.Context(), Call{}, nil)
	if refusal := new(Refusal); !errors.As(err, &refusal) || *refusal != (Refusal{403, "no"}) {
		t.Errorf("got %v", err)
	}
}

func TestLoadErrors(t *testing.T) {
	for source, want := range map[string]string{
		"\n\nlet = = 1\n":                "hooks.js:3:",
		"let a\nlet a":                   "hooks.js:2:",
		"\nSession.id":                   "hooks.js:2: TypeError: there is no session",
		"async function authentify() {}": "not an async one",
		"const exposed = {a: 1}":         "exposed.a must be a function",
	} {
		if _, err := Load("hooks.js", source, options(time.Minute)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}

func TestDeclarationsMatchTheGlobals(t *testing.T) {
	want := slices.Collect(maps.Keys(functions))
	for _, m := range []members{sessionMembers, requestMembers, consoleMembers} {
		want = slices.AppendSeq(want, maps.Keys(m))
	}
	var got []string
	for _, match := range regexp.MustCompile(`(?m)^(?:  (?:readonly )?|declare function )(\w+)`).FindAllStringSubmatch(Declarations, -1) {
		got = append(got, match[1])
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("declared %v, defined %v", got, want)
	}
}
