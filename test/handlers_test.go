package test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

const guardedText = "for members only"

func guardedProject(settings string) map[string]string {
	return map[string]string{
		"seatgate.toml": settings,
		"roles.json": `{"forceLogin": true, "privileges": [{"privilege": "member"}, {"privilege": "boss"}], "permissions": {"allowed": [
			{"applyTo": "ds", "type": "datastore", "execute": ["boss"]},
			{"applyTo": "Office", "type": "singleton", "execute": ["boss"]},
			{"applyTo": "Site.echo", "type": "singletonMethod", "promote": ["boss"]}]}}`,
		"HTTPHandlers.json": `[
			{"class": "Site", "method": "enter", "pattern": "club/enter", "verbs": "Post"},
			{"class": "Site", "method": "guard", "pattern": "club", "verbs": "get"},
			{"class": "Site", "method": "guard", "regexPattern": "\\.pdf$|^/notes/index\\.html$", "verbs": "get"},
			{"class": "Site", "method": "echo", "pattern": "echo"},
			{"class": "Site", "method": "pick", "pattern": "pick"},
			{"class": "Office", "method": "open", "pattern": "office"},
			{"class": "Site", "method": "absent", "pattern": "lost"},
			{"class": "Site", "method": "echo", "regexPattern": "^/(rest|_seatgate|4DACTION)/"}]`,
		"hooks.js": `
			function onWebAuthentication() { Response.status(403).sendFile("open.txt"); return false }
			const httpHandlers = {
				Site: {
					enter(request) { return Session.setPrivileges({ privileges: "member", userName: request.getJSON().name }) },
					guard() { Session.isGuest() ? Response.redirect("/open.txt") : Response.sendFile() },
					echo(r) { return [r.verb, r.url, r.urlPath, r.urlQuery, r.getHeader("x-TEST"), r.getText(), Session.hasPrivilege("boss")] },
					pick(request) { Response.sendFile("public/" + request.urlQuery.name, request.urlQuery.type) },
				},
				Office: { open() { return "opened" } },
			}`,
		"web/open.txt": "for all", "web/public/a.txt": "picked", "web/public/.hidden": guardedText, "web/clubhouse.txt": "next door",
		"web/club/index.html": guardedText, "web/club/list.txt": guardedText, "web/club/me.shtml": "<!--#4DTEXT Session.userName-->!",
		"web/notes/index.html": guardedText, "web/report.pdf": guardedText, "web/lost/a.txt": guardedText,
	}
}

func TestHTTPHandlers(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: guardedProject("[web]\nhome_page = 'club/index.html'")})
	n := c.Node(0)
	rig.Check(t, os.Symlink("club", filepath.Join(c.Project, "web", "alias")))
	rig.Check(t, os.Symlink("../../hooks.js", filepath.Join(c.Project, "web", "public", "out")))
	member := n.Do("POST", "/club/enter", "", `{"name": "demo"}`).Want(t, 200, "true").Cookie

	t.Run("every path to a guarded file leads to its handler", func(t *testing.T) {
		for _, path := range []string{
			"/", "/club/", "/club/list.txt", "//club//list.txt", "/x/../club/./list.txt", "/%63lub%2Flist.txt", "/public/%2e%2e/club/list.txt",
			"/club/.", "/alias/list.txt", "/notes/", "/notes/x/..", "/report.pdf", "/report.pdf?x", "/4DACTION/../club/list.txt",
		} {
			n.Do("GET", path, "", "").Want(t, 302)
			n.Do("HEAD", path, "", "").Want(t, 302)
			wantEqual(t, "verbs at "+path, n.Do("PUT", path, "", "").Want(t, 405).Header.Get("Allow"), "GET, HEAD")
			n.Do("GET", path, member, "").Want(t, 200, guardedText)
		}
		for _, path := range []string{"/club", "/CLUB/list.txt", "/Report.PDF", "/club/list.txt/"} {
			n.Do("GET", path, "", "").Want(t, 302)
		}
		n.Do("GET", "/clubhouse.txt", "", "").Want(t, 200, "next door")
	})

	t.Run("sendFile", func(t *testing.T) {
		sent := n.Do("GET", "/club/list.txt", member, "", "Range", "bytes=4-10").Want(t, 206)
		wantEqual(t, "range", sent.Body, "members")
		wantEqual(t, "caching", sent.Header.Get("Cache-Control"), "no-store")
		n.Do("GET", "/club/list.txt", "", "", "If-None-Match", sent.Header.Get("ETag")).Want(t, 302)
		wantEqual(t, "page", n.Do("GET", "/club/me.shtml", member, "").Want(t, 200).Body, "demo!")
		wantEqual(t, "type", n.Do("POST", "/pick?name=a.txt&type=text/csv", "", "").Want(t, 200, "picked").Header.Get("Content-Type"), "text/csv")
		for _, name := range []string{"../club/list.txt", "../../hooks.js", `..\club\list.txt`, ".hidden", "out", "", "none"} {
			n.Do("GET", "/pick"+query("name", name), "", "").Want(t, 404)
		}
		n.Do("GET", "/elsewhere", "", "").Want(t, 403, "for all")
	})

	t.Run("the request and the rules", func(t *testing.T) {
		n.Do("PATCH", "/echo//a%20b/?list='[1]'", "", "text", "X-Test", "yes").
			Want(t, 200, `["PATCH","/echo/a%20b/?list='[1]'",["echo","a b"],{"list":"[1]"},"yes","text",true]`)
		n.Do("POST", "/club/enter", "", "{").Want(t, 400)
		n.Do("POST", "/club/enter", "", `{"name": "second"}`).Want(t, 402)
		n.Do("GET", "/office", member, "").Want(t, 401, "No permission to execute")
		n.Do("GET", "/lost/a.txt", member, "").Want(t, 500)
		wantUsed(t, c, 1)
	})

	t.Run("Seatgate keeps its own routes", func(t *testing.T) {
		n.Do("GET", "/rest/Anything", "", "").Want(t, 401)
		n.Do("GET", "/_seatgate/anything", "", "").Want(t, 404)
		n.Do("GET", "/4DACTION/anything", "", "").Want(t, 403)
	})
}

func TestHTTPHandlersComeBeforeAnApplication(t *testing.T) {
	t.Parallel()
	files := guardedProject("[web]\nhome_page = 'club/index.html'\n[upstream]\npublic = ['/']\nurl = 'http://" + rig.NewAddress() + "'")
	n := rig.Start(t, rig.Options{Nodes: 1, Files: files}).Node(0)
	n.Do("GET", "/club/list.txt", "", "").Want(t, 302)
	n.Do("GET", "/rest/other", "", "").Want(t, 200, `["rest","other"]`)
	n.Do("GET", "/", "", "").Want(t, 502) // The application is not running.
}

func TestCheckReadsHTTPHandlers(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rig.WriteFiles(t, dir, guardedProject(""))
	warnings := seatgate(t, dir, "", "check .", 0, "HTTPHandlers.json:8: hooks.js has no plain function httpHandlers.Site.absent")
	wantEqual(t, "a warning of a handler's rule", strings.Contains(warnings, "roles.json"), false)
	rig.WriteFiles(t, dir, map[string]string{"HTTPHandlers.json": "[\n{},]"})
	seatgate(t, dir, "", "check .", 1, "HTTPHandlers.json:2: not valid JSON")
	rig.Check(t, os.Rename(filepath.Join(dir, "HTTPHandlers.json"), filepath.Join(dir, "httpHandlers.json")))
	seatgate(t, dir, "", "check .", 1, "only HTTPHandlers.json is read")
	rig.Check(t, os.Remove(filepath.Join(dir, "httpHandlers.json")))
	seatgate(t, dir, "", "check .", 0, "httpHandlers is never called")
}
