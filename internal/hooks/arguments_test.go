package hooks

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestEveryFunctionRefusesAnExtraArgument(t *testing.T) {
	check := func(name string, m member) {
		if m.call != nil {
			body := name + "(" + strings.Repeat("undefined, ", len(m.takes)) + `"*")`
			wantFailure(t, Call{}, body, fmt.Sprintf("%s(%s) takes no argument %d", name, m.takes, len(m.takes)+1))
		}
	}
	for name, global := range globals {
		check(name, global)
		for key, m := range global.members {
			if name != "console" {
				check(name+"."+key, m)
			}
		}
	}
}

func TestArgumentsAreRefusedByName(t *testing.T) {
	for body, want := range map[string]string{
		`Session.clearPrivileges("admin")`:                         "Session.clearPrivileges() takes no argument 1",
		`Session.setPrivileges.call(Session, "a", "b")`:            "Session.setPrivileges(grant) takes no argument 2",
		`["a"].map(a => Session.setPrivileges(a, "b"))`:            "takes no argument 2",
		`Session.setPrivileges.bind(Session)(...["a", "b"])`:       "takes no argument 2",
		`Session.hasPrivilege(["read", "write"])`:                  "Session.hasPrivilege takes name as text",
		`Session.promote({privileges: "a"})`:                       "Session.promote takes name as text",
		`Session.demote("admin")`:                                  "Session.demote takes id as a number",
		`Session.createOTP(true)`:                                  "Session.createOTP takes seconds as a number",
		`Session.idleTimeout = []`:                                 "a length of time must be a number",
		`generateDigest("a", "SHA256", "*")`:                       "generateDigest(text, algorithm) takes no argument 3",
		`generateDigest({a: 1}, "MD5")`:                            "generateDigest takes text as text",
		`generateDigest(new Uint8Array(1), "MD5")`:                 "generateDigest takes text as text",
		`generateHMAC(Request.headers.a ?? {}, "k", "MD5")`:        "generateHMAC takes text as text",
		`generatePasswordHash("x", "bcrypt")`:                      "generatePasswordHash takes cost as a number",
		`generatePasswordHash("x", {cost: "high"})`:                "generatePasswordHash takes cost as a number",
		`generatePasswordHash("x", {rounds: 12})`:                  `generatePasswordHash has no option "rounds"`,
		`verifyPasswordHash("x", {password: "hash"})`:              "verifyPasswordHash takes hash as text",
		`validatePassword("a", "b", "false")`:                      "validatePassword takes isDigest as true or false",
		`Response.redirect("/a", "*")`:                             "Response.redirect takes status as a number",
		`Response.redirect({url: "/a"})`:                           "Response.redirect takes url as text",
		`Response.header({"X-A": "b"})`:                            "Response.header takes name as text",
		`Response.header("X-A", {})`:                               "Response.header takes value as text or a list of texts",
		`Response.send("a", {type: "text/csv"})`:                   "Response.send takes contentType as text",
		`httpRequest("POST", "/a")`:                                "httpRequest takes options as an object",
		`httpRequest({url: "/a"}, {method: "PUT"})`:                "httpRequest takes one object of options",
		`httpRequest("/a", {serverAuthentication: {name: "a"}})`:   `httpRequest has no option "serverAuthentication"`,
		`httpRequest("/a", {automaticRedirections: true})`:         `httpRequest has no option "automaticRedirections"`,
		`httpRequest("/a", {headers: "Authorization: x"})`:         "httpRequest takes headers as an object",
		`httpRequest("/a", {headers: new Map([["Accept", "a"]])})`: "httpRequest takes headers as an object",
		`httpRequest("/a", {headers: {Accept: {}}})`:               "httpRequest takes Accept as text or a list of texts",
		`httpRequest("/a", {timeout: "soon"})`:                     "httpRequest takes timeout as a number",
	} {
		s := newSession()
		wantFailure(t, Call{Session: s, Login: s, Response: &Response{}}, body, want)
		if s.changes != nil {
			t.Errorf("%s changed %v", body, s.changes)
		}
	}
}

func TestArgumentsThatKeepTheirMeaning(t *testing.T) {
	for body, want := range map[string]string{
		`["read", "x"].map(Session.hasPrivilege)`:                               `[true,false]`,
		`["read", "x"].filter(Session.hasPrivilege.bind(Session))`:              `["read"]`,
		`Array.from(new Set(["<"]), escapeHTML)`:                                `["&lt;"]`,
		`[...["read"].values().map(Session.hasPrivilege)]`:                      `[true]`,
		`"<a>".replace(/[<>]/g, escapeHTML)`:                                    `"&lt;a&gt;"`,
		`["a", "b"].map(Session.createOTP)`:                                     `["otp1","otp1"]`,
		`["a", "b"].map(generatePasswordHash).map(h => h.slice(4, 6))`:          `["10","10"]`,
		`[Session.isGuest(undefined), Session.createOTP("60")]`:                 `[true,"otp1"]`,
		`generateDigest(12, "MD5") == generateDigest("12", "MD5")`:              `true`,
		`generateDigest(new Date(0), "MD5").length`:                             `32`,
		`[validatePassword(7, "right", 0), validatePassword("a", "right", "")]`: `[true,true]`,
		// A client chooses these, and a list or an object is nobody's name or password.
		`[validatePassword("a", ["right"]), validatePassword({}, "right"), Session.restore(["otp1"])]`: `[false,false,false]`,
		`verifyPasswordHash({}, generatePasswordHash("[object Object]", 4))`:                           `false`,
	} {
		wantResult(t, callFor(newSession()), "return "+body, want)
	}
}

func TestAListOfCookiesSetsEach(t *testing.T) {
	response := &Response{}
	wantResult(t, Call{Response: response}, `Response.header("Set-Cookie", ["a=1", "b=2"]).header("Vary", ["A", "B"])`, `null`)
	if got, want := fmt.Sprintf("%q", response.Header), `map["Set-Cookie":["a=1" "b=2"] "Vary":["A,B"]]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestHTTPRequestKeepsItsURLsHostAndItsTimeout(t *testing.T) {
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/silent" {
			<-r.Context().Done()
		}
		fmt.Fprint(w, r.Host)
	}))
	defer service.Close()
	wantResult(t, Call{}, `return httpRequest({url: "`+service.URL+`", headers: {host: "shop.test"}, timeout: 60}).body`, `"`+service.Listener.Addr().String()+`"`)
	wantResult(t, Call{}, `try { httpRequest("`+service.URL+`/silent", {timeout: 0.02}) } catch (e) { return e.message }`,
		`"httpRequest: no reply within its timeout"`)
}
