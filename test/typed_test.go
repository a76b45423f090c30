package test

import (
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/seatgate/seatgate/test/rig"
)

func TestUserListsAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	n, dir := rig.Start(t, rig.Options{Nodes: 1, Licenses: 20}).Node(0), t.TempDir()
	rig.WriteFiles(t, dir, map[string]string{
		"numbered.csv": "Our team, spring 2030\nusername,password\nuser1,password1\n",
		"digests.csv":  "name,password\nkim,p\nlee," + strings.Repeat("9f", 16),
		"western.csv":  "Name;Login ID;Password\r\nZo\xeb Roy;zo\xeb;$uper$ecret\x80123\r\n",
		"japanese.csv": "E-mail,Password\r\nt@example.org,\x93\x63\x92\x86\r\n",
		"htpasswd":     "apache:$apr1$h8uExAXs$K6zpSZG0yqFEj2okTglk4.\n",
	})
	load := func(file, flags string, code int, want string) {
		t.Helper()
		on(t, n, "users import "+filepath.Join(dir, file)+" "+flags, code, want)
	}
	load("numbered.csv", "", 0, "Imported 1 user")
	load("digests.csv", "", 1, "digests.csv:3: the password looks like a hash")
	load("western.csv", "", 1, "--encoding windows-1252")
	load("western.csv", "--encoding windows-1252", 0, "Imported 1 user")
	load("japanese.csv", "--encoding Shift-JIS", 0, "Imported 1 user")
	load("htpasswd", "", 0, "Imported 1 user")
	n.Admin("POST", "/v1/users", `{"users": [{"name": "api", "hash": "{SHA}WN29DAhyev6cAXAOXvLOUNcZ7vE="}]}`).Want(t, 200)
	seatgate(t, dir, "\xff\xfep\x00\xe9\x00\r\x00\n\x00", "users set piped --admin "+n.AdminAddress, 0, "Saved", "SEATGATE_ADMIN_TOKEN="+rig.AdminToken)
	n.Admin("PUT", "/v1/users/marked", "\ufeff{\"password\": \"pé\"}").Want(t, 200)
	n.Admin("PUT", "/v1/users/marked", "{\"password\": \"p\xe9\"}").Want(t, 400, "not UTF-8")

	backup := n.Admin("GET", "/v1/backup", "").Want(t, 200, "legacy:").Body
	for _, weak := range []string{"K6zpSZG0yqFEj2okTglk4", "WN29DAhyev6cAXAOXvLOUNcZ7vE"} {
		wantEqual(t, "the ledger holds "+weak, strings.Contains(backup, weak), false)
	}
	for name, password := range map[string]string{
		"marked": "pé",
		"user1":  "password1", "zoë": "$uper$ecret€123", "t@example.org": "田中", "apache": "pâss word", "api": "pâss word", "piped": "pé",
	} {
		n.Login("", name, password).Want(t, 200)
	}
	n.Login("", "apache", "wrong").Want(t, 401)
	n.Login("", "kim", "p").Want(t, 401)
}

func TestDurationsAndTimesAsPeopleTypeThem(t *testing.T) {
	t.Parallel()
	settings := "[session]\nidle_timeout = '1d'\nmin_idle_timeout = '30 min'\n[limits]\nhook_timeout = '1m 30s'"
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: project(settings), Flags: []string{"--drain", "0 seconds"}}).Node(0)
	cookie := n.Login("", "zoe").Want(t, 200).Cookie
	n.Do("GET", "/rest/$info", cookie, "").Want(t, 200, "86400")
	on(t, n, "licenses events --since 7d", 0, "zoe")
	on(t, n, "licenses events --since 2020/01/01", 0, "zoe")
	on(t, n, "licenses events --since 01/02/2020", 1, "the year first")
	n.Admin("GET", "/v1/events"+query("since", "2020-01-01 08:00"), "").Want(t, 200, "zoe")
	n.Admin("GET", "/v1/events"+query("since", "2999-01-01 08:00"), "").Want(t, 200, `"events":[]`)
	n.Admin("GET", "/v1/usage"+query("until", time.Now().UTC().Format("2006/1/2")), "").Want(t, 200, `"peak":1`)
}

const (
	storedName = "Zoe@Example.com"
	typedName  = "zoe@example.com"
)

// startWithZoe starts a node whose directory has storedName.
func startWithZoe(t *testing.T, files map[string]string) *rig.Node {
	t.Helper()
	n := rig.Start(t, rig.Options{Nodes: 1, Licenses: 5, Files: files}).Node(0)
	n.Admin("PUT", "/v1/users/"+storedName, `{"password": "right", "groups": ["staff"]}`).Want(t, 200)
	return n
}

func TestEveryWayInFindsTheStoredName(t *testing.T) {
	t.Parallel()
	byHeaders := func(_ *testing.T, n *rig.Node) rig.Reply {
		return n.Do("POST", "/rest/$directory/login", "", "", "username-4D", typedName, "password-4D", "right")
	}
	const grantingHook = `function onWebConnection() { Session.setPrivileges("any"); Response.send("in") }`
	for way, c := range map[string]struct {
		files  map[string]string
		signIn func(*testing.T, *rig.Node) rig.Reply
	}{
		"authentify": {nil, func(_ *testing.T, n *rig.Node) rig.Reply { return n.Login("", typedName+" ", "right") }},
		"the page": {nil, func(_ *testing.T, n *rig.Node) rig.Reply {
			return n.Do("POST", "/_seatgate/login", "", url.Values{"name": {" " + typedName}, "password": {"right"}}.Encode())
		}},
		"validatePassword": {
			map[string]string{"hooks.js": `function authentify(name, password) { if (validatePassword(name, password)) Session.setPrivileges({ userName: name }) }`},
			func(_ *testing.T, n *rig.Node) rig.Reply { return n.Login("", typedName, "right") },
		},
		"headers and a group": {map[string]string{"roles.json": "{}", "seatgate.toml": "rest.group = 'staff'"}, byHeaders},
		"headers and a hook": {
			map[string]string{"roles.json": "{}", "hooks.js": `function onRESTAuthentication(name, password) { return validatePassword(name, password) }`},
			byHeaders,
		},
		"Basic": {
			map[string]string{"seatgate.toml": "web = { auth = 'basic', use_directory = true }", "hooks.js": grantingHook},
			func(_ *testing.T, n *rig.Node) rig.Reply {
				return n.Do("GET", "/4DCGI/x", "", "", "Authorization", basic(typedName+" ", "right"))
			},
		},
		"Digest": {
			map[string]string{"seatgate.toml": "web = { auth = 'digest', use_directory = true }", "hooks.js": grantingHook},
			func(t *testing.T, n *rig.Node) rig.Reply {
				return n.Do("GET", "/4DCGI/x", "", "", "Authorization", digest(typedName, "right", nonceOf(t, n), "/4DCGI/x", 1))
			},
		},
	} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			n := startWithZoe(t, c.files)
			cookie := c.signIn(t, n).Cookie
			n.Session(cookie).Want(t, 200)
			n.Admin("GET", "/v1/sessions", "").Want(t, 200, fmt.Sprintf(`"owner":%q`, storedName))
			n.Admin("DELETE", "/v1/users/"+storedName, "").Want(t, 200)
			n.Session(cookie).Want(t, 401)
		})
	}
}

func TestNoSpellingOfANameGetsPastAHooksRuleForIt(t *testing.T) {
	t.Parallel()
	n := startWithZoe(t, map[string]string{"hooks.js": `
function authentify(given) {
  const name = given.name ?? given.email
  if (!validatePassword(name, given.password)) return "wrong"
  if (name === "` + storedName + `" && !given.otp) return "needs a one-time password"
  return Session.setPrivileges({ userName: name })
}`})
	signIn := func(members string) rig.Reply {
		return n.Do("POST", authentify, "", `[{"password": "right", `+members+`}]`)
	}
	signIn(`"name": "`+typedName+`"`).Want(t, 200, "needs a one-time password")
	signIn(`"email": "`+typedName+`"`).Want(t, 200, "wrong")
	n.Session(signIn(`"name": "`+typedName+`", "otp": 1`).Cookie).Want(t, 200, storedName)
}

func TestAHookKeepsItsOwnUserWhoseNameIsLikeOneInTheDirectory(t *testing.T) {
	t.Parallel()
	n := startWithZoe(t, map[string]string{"seatgate.toml": "web.auth = 'basic'", "hooks.js": `
function onWebAuthentication(url, content, clientIP, serverIP, user, password) { return password === "the hook's" }
function onWebConnection() { Response.send("in") }`})
	n.Do("GET", "/4DCGI/x", "", "", "Authorization", basic(typedName, "the hook's")).Want(t, 200, "in")
}

func TestANameThatFitsTwoUsersOpensNothingAndShowsHooksNoPassword(t *testing.T) {
	t.Parallel()
	n := startWithZoe(t, map[string]string{
		"seatgate.toml": "web = { auth = 'custom', use_directory = true }",
		"hooks.js": `
function onWebAuthentication(url, content, clientIP, serverIP, user, password) {
  Response.send("[" + password + "] " + /Basic/.test(content))
  return false
}`})
	seenByHook := func(name, want string) {
		t.Helper()
		n.Do("GET", "/4DCGI/x", "", "", "Authorization", basic(name, "right")).Want(t, 403, want)
	}
	seenByHook("stranger", "[] true")
	seenByHook(typedName, "[] false")

	backup := n.Admin("GET", "/v1/backup", "").Want(t, 200).Body
	n.Admin("PUT", "/v1/users/"+typedName, `{"password": "right"}`).Want(t, 200)
	shouted := strings.ToUpper(typedName)
	seenByHook(shouted, "[] false")
	n.Login("", shouted, "right").Want(t, 401)
	for _, name := range []string{storedName, typedName} {
		n.Session(n.Login("", name, "right").Cookie).Want(t, 200, name)
	}

	n.Admin("POST", "/v1/restore?force=true", backup).Want(t, 200)
	n.Session(n.Login("", shouted, "right").Cookie).Want(t, 200, storedName)
}
