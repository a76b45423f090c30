package hooks

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestRequest(t *testing.T) {
	call := Call{Request: Request{
		Method: "POST", URL: "/a?q=a+b&bad=%zz", Body: []byte("f=%C3%A9"), Secure: true,
		Header: http.Header{"Content-Type": {"application/x-www-form-urlencoded; charset=utf-8"}, "X-Two": {"1", "2"}},
	}}
	wantResult(t, call, `return [Request.method, Request.url, Request.body, Request.secure]`, `["POST","/a?q=a+b&bad=%zz","f=%C3%A9",true]`)
	wantResult(t, call, `return [Request.headers["x-two"], Request.headers.constructor, Request.variables]`, `["1, 2",null,{"f":"é","q":"a b"}]`)
	wantFailure(t, call, `Request.url = "/"`, "Request.url cannot be assigned")
	wantFailure(t, call, `Request.headers.a = "b"`, "Request.headers.a cannot be assigned")
	call.Request.Header = nil
	wantResult(t, call, `return Request.variables`, `{"q":"a b"}`)
}

func TestHashesAndDigests(t *testing.T) {
	for body, want := range map[string]string{
		`const h = generatePasswordHash("x", {algorithm: "bcrypt", cost: 4}); return [h.slice(3, 7), verifyPasswordHash("x", h), verifyPasswordHash("y", h), verifyPasswordHash(undefined, h)]`: `["$04$",true,false,false]`,
		`return generatePasswordHash("x", 5).slice(3, 7)`:                                           `"$05$"`,
		`return generateDigest("pass", "4D")`:                                                       `"q1TzCU0hvFUZnyOPqPJ8Iw=="`,
		`return ["MD5", "sha1", "SHA256", "SHA512"].map(a => generateDigest("abc", a).slice(0, 8))`: `["90015098","a9993e36","ba7816bf","ddaf35a1"]`,
	} {
		wantResult(t, Call{}, body, want)
	}
	for body, want := range map[string]string{
		`generatePasswordHash()`:                          "as text",
		`generatePasswordHash("x", 3)`:                    "cost must be",
		`generatePasswordHash("x", {algorithm: "argon"})`: "only the algorithm",
		`generateDigest("x", "CRC")`:                      "generateDigest takes",
	} {
		wantFailure(t, Call{}, body, want)
	}
}

func TestConsoleWritesOneRecord(t *testing.T) {
	var log strings.Builder
	e := hook(t, `const loop = []; loop.push(loop); console.warn("a\nb", 1, {c: [null]}, undefined, new Error("e"), Request.headers, {loop})`)
	e.options.Logger = slog.New(slog.NewJSONHandler(&log, nil))
	if _, err := e.Authentify(t.Context(), Call{}, nil); err != nil {
		t.Fatal(err)
	}
	var record struct{ Level, Text string }
	want := "a\nb 1 {\"c\":[null]} undefined Error: e {} [object Object]"
	if err := json.Unmarshal([]byte(log.String()), &record); err != nil || record.Level != "WARN" || record.Text != want {
		t.Errorf("got %s, %v; want a warning of %q", &log, err, want)
	}
}

func TestDeclarationsMatchTheGlobals(t *testing.T) {
	var defined, declared []string
	for name, global := range globals {
		defined = append(defined, name)
		for member := range global.members {
			defined = append(defined, name+"."+member)
		}
	}
	var global string
	for _, match := range regexp.MustCompile(`(?m)^(?:declare \w+ (\w+)|  (?:readonly )?(\w+))`).FindAllStringSubmatch(Declarations, -1) {
		if match[1] != "" {
			global = match[1]
			declared = append(declared, global)
		} else {
			declared = append(declared, global+"."+match[2])
		}
	}
	slices.Sort(defined)
	slices.Sort(declared)
	if !slices.Equal(declared, defined) {
		t.Errorf("declared %v, defined %v", declared, defined)
	}
}

func TestUUIDsAndBase64(t *testing.T) {
	for body, want := range map[string]string{
		`const id = generateUUID(); return [/^[0-9A-F]{32}$/.test(id), id === generateUUID()]`: `[true,false]`,
		`return [btoa("é:\xff"), atob("6Tr/"), atob(" YQ\n"), atob("YQ=="), btoa("")]`:         `["6Tr/","é:ÿ","a","a",""]`,
		`return btoa(unescape(encodeURIComponent("€")))`:                                       `"4oKs"`,
	} {
		wantResult(t, Call{}, body, want)
	}
	wantFailure(t, Call{}, `btoa("€")`, "up to U+00FF")
	wantFailure(t, Call{}, `atob("YQ=")`, "atob takes Base64")
}

func TestEnvReadsOnlyWhatIsListed(t *testing.T) {
	t.Setenv("LISTED", "yes")
	e := hook(t, `return [env("LISTED"), env("LISTED_BUT_NOT_SET") === null]`)
	e.options.Env = []string{"LISTED", "LISTED_BUT_NOT_SET"}
	if got, err := e.Authentify(t.Context(), Call{}, nil); err != nil || string(got) != `["yes",true]` {
		t.Errorf("got %s, %v", got, err)
	}
	wantFailure(t, Call{}, `env("LISTED")`, "hooks.env does not list it")
}

func TestAFileMayKeepItsOwnFunctionsOfTheseNames(t *testing.T) {
	e := load(t, `function btoa() { return 1 }; const env = {a: 2}; atob = () => 3; globalThis.generateUUID = () => 4; var httpHandlers = [5]
		function authentify() { return [btoa(), env.a, atob(), generateUUID()] }`)
	if got, err := e.Authentify(t.Context(), Call{}, nil); err != nil || string(got) != `[1,2,3,4]` {
		t.Errorf("got %s, %v", got, err)
	}
}
