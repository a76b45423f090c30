package hooks

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/internal/textfile"
)

func TestLoadNamesLineAndCause(t *testing.T) {
	for source, want := range map[string]string{
		"\n\nlet = = 1\n":                     "hooks.js:3: Unexpected token",
		"let a\nlet a":                        "hooks.js:2: Identifier 'a' has already been declared",
		"\nthrow new Error('no')":             "hooks.js:2: Error: no",
		"\nthrow {status: 403}":               "hooks.js:2: the hook refused",
		"\nSession.id":                        "hooks.js:2: TypeError: there is no session",
		"\nconst f = () => f(); f()":          "hooks.js:2: the hook's calls are nested deeper",
		"\nasync function authentify() {}":    "hooks.js:2: authentify must be a function, and not an async one",
		"\nconst authentify = async () => {}": "hooks.js:2: authentify must be a function",
		"\nfunction* authentify() {}":         "hooks.js:2: authentify must be a function",
		"\nvar authentify":                    "hooks.js:2: authentify must be a function",
		"\nlet authentify = 1":                "hooks.js:2: authentify must be a function",
		"\nconst exposed = []":                "hooks.js:2: exposed must be an object",
		"\nconst exposed = new Map()":         "hooks.js:2: exposed must be an object",
		"\nfunction exposed() {}":             "hooks.js:2: exposed must be an object",
		"const exposed = {\na() {},\nb: 1}":   "hooks.js:3: exposed.b must be a function",
		"const exposed = {\nasync a() {}}":    "hooks.js:2: exposed.a must be a function",
		"const exposed = {\n*a() {}}":         "hooks.js:2: exposed.a must be a function",
		"const exposed = {}\nexposed.a = 1":   "hooks.js:1: exposed.a must be a function",
		"const exposed = {\nauthentify() {}}": "hooks.js:2: authentify belongs at the top level",
		"\nconst onRESTAuthentication = true": "hooks.js:2: onRESTAuthentication must be a function",
	} {
		_, err := Load("hooks.js", source, options(time.Minute))
		if p, ok := errors.AsType[textfile.Problem](err); !ok || !strings.HasPrefix(p.Error(), want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}

func TestLoadStopsAnEndlessTopLevel(t *testing.T) {
	_, err := Load("hooks.js", "\nfor (let i = 0; ; i++) {}", options(300*time.Millisecond))
	if want := (textfile.Problem{File: "hooks.js", Line: 2, Cause: ErrTimeout.Error()}); !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func TestHooksAreDeclaredInAnyWay(t *testing.T) {
	for _, source := range []string{
		"function authentify() { return 1 }", "const authentify = () => 1", "let authentify = () => 1",
		"'use strict'; var authentify = function () { return 1 }", "authentify = () => 1",
		"const Request = 1; function use() { return Request }; function authentify() { return use() }",
	} {
		e := load(t, source)
		if got, err := e.Authentify(t.Context(), Call{}, nil); !e.Has(Authentify) || err != nil || string(got) != "1" {
			t.Errorf("%s: got %s, %v", source, got, err)
		}
	}
}

func TestOnlyWhatIsDeclaredIsCalled(t *testing.T) {
	for _, source := range []string{"", "function helper() {}; const exposed = { __proto__: { inherited() {} } }"} {
		e := load(t, source)
		if _, err := e.Authentify(t.Context(), Call{}, nil); e.Has(Authentify) || err == nil {
			t.Errorf("%q has an authentify", source)
		}
		for _, name := range []string{"helper", "inherited", "constructor", "toString", "__proto__"} {
			if _, err := e.Exposed(t.Context(), Call{}, name, nil); e.HasExposed(name) || err == nil {
				t.Errorf("%q exposes %s", source, name)
			}
		}
	}
}

func TestMisspeltHooksAreWarnedOf(t *testing.T) {
	for name, meant := range map[string]string{
		"authenticate": "authentify", "Authentify": "authentify", "authentfy": "authentify", "expose": "exposed",
		"onRestAuthentication": "onRESTAuthentication", "on_rest_authentication": "onRESTAuthentication",
		"onWebAuthentification": "onWebAuthentication", "onWebConnexion": "onWebConnection",
	} {
		want := textfile.Problem{File: "hooks.js", Line: 2, Cause: name + " is never called by Seatgate: did you mean " + meant + "?"}
		for _, source := range []string{"\nfunction " + name + "() {}", "\nconst " + name + " = () => {}"} {
			if got := load(t, source).Warnings(); len(got) != 1 || got[0] != want {
				t.Errorf("%q: got %v, want %v", source, got, want)
			}
		}
	}
	for _, source := range []string{"function authenticate() {}; const authentify = authenticate", "const expired = 1, authorize = 2"} {
		if got := load(t, source).Warnings(); got != nil {
			t.Errorf("%q: got %v", source, got)
		}
	}
}
