package hooks

import (
	"testing"

	"github.com/seatgate/seatgate/internal/session"
)

func TestUseCommits(t *testing.T) {
	for body, want := range map[string]string{
		`use(Session.storage, s => { s.a.list.push(2) })`:                                                        `{"a":{"list":[1,2]}}`,
		`use(Session.storage, () => { Session.storage.a = 1 })`:                                                  `{"a":1}`,
		`use(Session.storage.a, a => { a.list = 3 })`:                                                            `{"a":{"list":3}}`,
		`const list = Session.storage.a.list; use(list, () => list.unshift(list.length - 1))`:                    `{"a":{"list":[0,1]}}`,
		`use(Session.storage, s => use(s.a, a => { delete a.list }))`:                                            `{"a":{}}`,
		`const a = Session.storage.a; use(Session.storage, () => use(a, () => { a.list = 1 }))`:                  `{"a":{"list":1}}`,
		`use(Session.storage, s => { const b = s.b ??= []; b.push(1); delete s.a })`:                             `{"b":[1]}`,
		`use(Session.storage, s => { s.a = [{n: 2}, {n: 1}, {n: 3}]; s.a.sort((x, y) => x.n - y.n).splice(2) })`: `{"a":[{"n":1},{"n":2}]}`,
		`use(Session.storage, s => { s.a = [s.a].filter(a => a.list); s.a[0].list.length = 0 })`:                 `{"a":[{"list":[]}]}`,
		`const a = Session.storage.a; use(Session.storage, s => { s.b = a; s.b.list.pop() })`:                    `{"a":{"list":[1]},"b":{"list":[]}}`,
		`use(Session.storage, s => Object.assign(s, {a: new Date(0), b: undefined}))`:                            `{"a":"1970-01-01T00:00:00.000Z"}`,
		`use(Session.storage.a, a => { a["__proto__"] = {x: 1}; a.list = a.x })`:                                 `{"a":{"__proto__":{"x":1}}}`,
	} {
		s := newSession()
		wantResult(t, callFor(s), body+"; return Session.storage", want)
		if s.storage != want {
			t.Errorf("%s: stored %s, want %s", body, s.storage, want)
		}
	}
}

func TestStorageReadsLikePlainValues(t *testing.T) {
	for body, want := range map[string]string{
		`return use(Session.storage, s => s === Session.storage)`:                                                                     `true`,
		`return Session.storage.a === Session.storage.a`:                                                                              `true`,
		`const {a} = Session.storage; return [Object.entries(a), {...a}, "list" in a, Array.isArray(a.list), a.list.map(n => n + 1)]`: `[[["list",[1]]],{"list":[1]},true,true,[2]]`,
		`const s = Session.storage; use(s, () => { s.n = 1 }); return [s.n, Object.keys(s)]`:                                          `[1,["a","n"]]`,
		`const s = Session.storage; try { use(s, () => { s.n = 1; throw 1 }) } catch (e) {} return s`:                                 stored,
	} {
		wantResult(t, callFor(newSession()), body, want)
	}
}

func TestABlockRunsAgainOnWhatTheRivalStored(t *testing.T) {
	const body = `const list = Session.storage.a.list; return use(list, () => list.push(9))`
	s := &fakeSession{storage: stored, rival: `{"a":{"list":[1,2]}}`}
	wantResult(t, callFor(s), body, `3`)
	if want := `{"a":{"list":[1,2,9]}}`; s.storage != want {
		t.Errorf("stored %s, want %s", s.storage, want)
	}
	for _, rival := range []string{`{}`, `{"a":{"list":{}}}`, `{"a":1}`} {
		wantFailure(t, callFor(&fakeSession{storage: stored, rival: rival}), body, "Session.storage.a.list is no longer there")
	}
}

func TestARefusedCommitIsNotSeen(t *testing.T) {
	wantResult(t, callFor(&fakeSession{storage: stored, err: session.ErrStorageFull}),
		`const s = Session.storage; try { use(s, () => { s.n = 1 }) } catch (e) { return [s, Session.storage] }`, "["+stored+","+stored+"]")
}

func TestFailuresLeaveStorageAlone(t *testing.T) {
	const outside = "hooks.js:1: TypeError: Session.storage can be written only inside use"
	for body, want := range map[string]string{
		`Session.storage.n = 1`:                                                    outside,
		`Session.storage.a.list.push(2)`:                                           outside,
		`delete Session.storage.a.list`:                                            outside,
		`use(Session.storage, s => s).a.n = 1`:                                     outside,
		`const a = Session.storage.a; use(a, () => {}); a.n = 1`:                   outside,
		`Object.getOwnPropertyDescriptor(Session.storage, "a").value.n = 1`:        outside,
		`Object.defineProperty(Session.storage, "n", {value: 1})`:                  outside,
		`Object.setPrototypeOf(Session.storage, {n: 1})`:                           outside,
		`const a = Session.storage.a; use(Session.storage, s => { a.n = 1 })`:      "through the block's argument",
		`Session.storage = {}`:                                                     "cannot be assigned",
		`use({}, s => {})`:                                                         "use takes",
		`use(Session.storage)`:                                                     "use takes",
		`use(Session.storage, s => { s.n = 1; throw "oops" })`:                     "hooks.js:1: oops",
		`use(Session.storage, s => Object.freeze(s))`:                              "plain JSON values",
		`use(Session.storage, s => { s.n = NaN })`:                                 "NaN is not a JSON value",
		`use(Session.storage, s => { s.n = new Map() })`:                           "Map is not a JSON value",
		`use(Session.storage, s => { s.n = /a/ })`:                                 "RegExp is not a JSON value",
		`use(Session.storage, s => { s.n = [Symbol()] })`:                          "symbol is not a JSON value",
		`use(Session.storage, s => { s.n = () => {} })`:                            "function is not a JSON value",
		`use(Session.storage, s => { s.n = 1n })`:                                  "BigInt",
		`use(Session.storage, s => { s.n = s })`:                                   "circular",
		`use(Session.storage, s => { s.toJSON = () => 1 })`:                        "must stay an object",
		`use(Session.storage, s => { for (let i = 0; i < 64; i++) s = s.n = {} })`: "limit of 64",
		`use(Session.storage, async s => { s.n = 1 })`:                             "async",
		`use(Session.storage, s => { use(s, async () => {}) })`:                    "async",
		`const f = () => use(Session.storage, f); f()`:                             "nested deeper",
	} {
		s := newSession()
		wantFailure(t, callFor(s), body, want)
		if s.storage != stored {
			t.Errorf("%s: stored %s", body, s.storage)
		}
	}
}

func TestABlockThatRunsAgainGrantsOnce(t *testing.T) {
	s := newSession()
	wantResult(t, callFor(s), `let runs = 0; use(Session.storage, () => { runs++; Session.setPrivileges({userName: "a"}) }); return runs`, `2`)
	if len(s.changes) != 1 {
		t.Errorf("changed %v, want one grant", s.changes)
	}
}
