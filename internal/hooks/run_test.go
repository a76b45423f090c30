package hooks

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/seatgate/seatgate/internal/session"
)

func TestArgumentsAndResultsAreJSON(t *testing.T) {
	e := load(t, `JSON = null; const exposed = { echo(...args) { return [this === exposed, ...args] } }`)
	got, err := e.Exposed(t.Context(), Call{}, "echo", []Value{json.RawMessage(`{"__proto__":{"b":1},"a":"é😀"}`), json.RawMessage(`null`), json.RawMessage(`1.5`)})
	if want := `[true,{"__proto__":{"b":1},"a":"é😀"},null,1.5]`; err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
	deepest := strings.Repeat("[", 64) + strings.Repeat("]", 64)
	for body, want := range map[string]string{
		``:                                      `null`,
		`return {a: undefined, b: new Date(0)}`: `{"b":"1970-01-01T00:00:00.000Z"}`,
		`const a = {}; return [a, [a]]`:         `[{},[{}]]`,
		`return JSON.parse("` + deepest + `")`:  deepest,
		`return JSON.parse("[1]", (k, v) => k ? v + 1 : v)`:              `[2]`,
		`return JSON.parse(JSON.stringify('"' + "[".repeat(99))).length`: `100`,
	} {
		wantResult(t, Call{}, body, want)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	for body, want := range map[string]string{
		"\n\nnull.x":                         "hooks.js:3: TypeError",
		"\nthrow 'oops'":                     "hooks.js:2: oops",
		`throw {status: 200, message: "hi"}`: `hooks.js:1: {"status":200,"message":"hi"}`,
		`throw {status: 600}`:                `{"status":600}`,
		`throw {status: 401.5}`:              `{"status":401.5}`,
		`throw null`:                         "hooks.js:1: null",
		`throw { get status() { throw 1 } }`: "cannot be read",
		`authentify()`:                       "nested deeper than 1000",
		`const a = {}; a.a = a; return a`:    "circular",
		`return [Infinity]`:                  "Infinity is not a JSON value",
		`return Promise.resolve(1)`:          "Promise is not a JSON value",
		`JSON.parse("[".repeat(2e6))`:        "limit of 64",
		`let v = []; for (let i = 0; i < 64; i++) v = [v]; return v`: "limit of 64",
	} {
		wantFailure(t, Call{}, body, want)
	}
}

func TestRefusal(t *testing.T) {
	for body, want := range map[string]Refusal{
		`throw {status: 403, message: "no"}`:                  {403, "no"},
		`throw {status: 599}`:                                 {599, ""},
		`throw Object.assign(new Error("no"), {status: 400})`: {400, "no"},
		`use(Session.storage, s => { throw {status: 409} })`:  {409, ""},
	} {
		_, err := hook(t, body).Authentify(t.Context(), callFor(newSession()), nil)
		if refusal, ok := errors.AsType[*Refusal](err); !ok || *refusal != want {
			t.Errorf("%s: got %v, want %v", body, err, want)
		}
	}
}

func TestCallsShareNothing(t *testing.T) {
	e := load(t, "let count = 0; const pattern = /a/g; function authentify() {"+
		"const seen = [++count, [].x, globalThis.x, Session.logout.x, pattern.lastIndex];"+
		"Array.prototype.x = globalThis.x = Session.logout.x = 1; pattern.test('aa'); return seen }")
	var calls sync.WaitGroup
	for range 4 {
		calls.Go(func() {
			for range 20 {
				if got, err := e.Authentify(t.Context(), Call{}, nil); err != nil || string(got) != `[1,null,null,null,0]` {
					t.Errorf("got %s, %v", got, err)
				}
			}
		})
	}
	calls.Wait()
}

func TestEndlessHooksTimeOut(t *testing.T) {
	for _, body := range []string{
		`for (;;) {}`,
		`try { for (;;) {} } catch (e) {} finally { for (;;) {} }`,
		`for (;;) try { use(Session.storage, s => { for (;;) {} }) } catch (e) {}`,
		`return { toJSON() { for (;;) {} } }`,
		`return { get a() { for (;;) {} } }`,
		`console.log({ toJSON() { for (;;) {} } })`,
		`throw { get status() { for (;;) {} } }`,
		`throw Object.assign(new Error(), { toString() { for (;;) {} } })`,
		`const again = () => Promise.resolve().then(again); again()`,
		`for (const _ of { [Symbol.iterator]: () => ({ next: () => ({}), return() { for (;;) {} } }) }) {}`,
		`let v = []; for (let i = 0; i < 60; i++) v = [v, v]; return v`,
	} {
		e, s := hook(t, body), newSession()
		e.options.Timeout = 30 * time.Millisecond
		if _, err := e.Authentify(t.Context(), callFor(s), nil); !errors.Is(err, ErrTimeout) || s.changes != nil {
			t.Errorf("%s: got %v and changes %v", body, err, s.changes)
		}
	}
}

func TestBacktrackingEndsAndKeepsItsInputOutOfTheLog(t *testing.T) {
	_, err := hook(t, `/^(\w+\s?)+\1$/.test("secret".repeat(20) + "!")`).Authentify(t.Context(), Call{}, nil)
	if want := "hooks.js:1: RangeError: a regular expression ran past its limit of 1s"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestACallerThatLeftIsNoTimeout(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := hook(t, `for (;;) {}`).Authentify(ctx, Call{}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// stalledSession answers a logout only once the hook's time is up.
type stalledSession struct{ *fakeSession }

func (s stalledSession) Logout(ctx context.Context) error {
	<-ctx.Done()
	return s.err
}

func TestALateAnswerDoesNotCount(t *testing.T) {
	for cause, want := range map[error]error{nil: ErrTimeout, context.DeadlineExceeded: ErrTimeout, session.ErrUnavailable: session.ErrUnavailable} {
		e := hook(t, `try { Session.logout() } catch (e) {} return true`)
		e.options.Timeout = 300 * time.Millisecond
		if _, err := e.Authentify(t.Context(), callFor(stalledSession{&fakeSession{err: cause}}), nil); !errors.Is(err, want) {
			t.Errorf("%v: got %v, want %v", cause, err, want)
		}
	}
}

func TestSessionErrorsKeepTheirIdentity(t *testing.T) {
	for _, call := range []string{
		`Session.setPrivileges("a")`, `Session.clearPrivileges()`, `Session.logout()`, `Session.idleTimeout = 1`,
		`Session.createOTP()`, `Session.restore("a")`, `validatePassword("a", "b")`, `use(Session.storage, s => {})`,
	} {
		failWith := func(cause error, body string) {
			s := &fakeSession{storage: stored, err: fmt.Errorf("wrapped: %w", cause)}
			if _, err := hook(t, body).Authentify(t.Context(), callFor(s), nil); !errors.Is(err, cause) {
				t.Errorf("%s: got %v, want %v", body, err, cause)
			}
		}
		failWith(session.ErrNoLicense, call)
		failWith(session.ErrNoLicense, `try { `+call+` } catch (e) { throw e }`)
		failWith(session.ErrUnavailable, `try { `+call+` } catch (e) { return "fine" }`)
		failWith(session.ErrUnavailable, `try { `+call+` } catch (e) { throw {status: 401} }`)
		wantResult(t, callFor(&fakeSession{storage: stored, err: session.ErrNoLicense}),
			`try { `+call+` } catch (e) { return [e instanceof Error, e.message, Object.keys(e)] }`, `[true,"no license is free",[]]`)
	}
}

type brokenSession struct{ *fakeSession }

func (brokenSession) ID() string { panic("broken") }

func TestAGoPanicIsAnErrorThatNoHookCatches(t *testing.T) {
	wantFailure(t, callFor(brokenSession{newSession()}), `try { Session.id } catch (e) {}`, "panicked")
}
