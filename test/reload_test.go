package test

import (
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/coder/websocket"

	"github.com/seatgate/seatgate/test/rig"
)

// versioned is a hooks.js that lets anybody in, and whose one function reads the datastore and says which version it is.
func versioned(version int) map[string]string {
	return map[string]string{"hooks.js": fmt.Sprintf(`
function authentify(name, how) { return how !== "wrong" && Session.setPrivileges({ userName: name }) }
const exposed = { version() { return "v%d/" + ds.Notes.all().length } }`, version)}
}

func reloadable(settings string) map[string]string {
	files := versioned(0)
	files["schema.sql"] = "CREATE TABLE Notes (id INTEGER PRIMARY KEY);"
	files["seatgate.toml"] = "[datastore]\nurl = 'sqlite:notes.db'\nschema = 'schema.sql'\nshared = true\n" + settings
	return files
}

func TestAReloadDropsNoRequestAndNoStream(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 1, Files: reloadable(fmt.Sprintf("[upstream]\nurl = %q", startApplication(t).URL))})
	cookie := c.Node(0).Login("", "demo").Want(t, 200).Cookie
	options := &websocket.DialOptions{HTTPHeader: map[string][]string{"Cookie": {"WASID4D=" + cookie}}}
	socket, _, err := websocket.Dial(t.Context(), "ws://"+c.Node(0).HTTPAddress+"/socket", options)
	rig.Check(t, err)
	defer func() { _ = socket.CloseNow() }()

	var stop atomic.Bool
	var load sync.WaitGroup
	defer load.Wait()
	defer stop.Store(true)
	for _, n := range c.Nodes {
		load.Go(func() {
			for !stop.Load() {
				if err := n.Call(cookie, "version").Is(200); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	for version := 1; version <= 5; version++ {
		rig.WriteFiles(t, c.Project, versioned(version))
		lines := on(t, c.Node(version), "reload", 0, "")
		wantEqual(t, "nodes reloaded", strings.Count(lines, "reloaded"), 3)
		for _, n := range c.Nodes {
			n.Call(cookie, "version").Want(t, 200, fmt.Sprintf("v%d/0", version))
		}
	}

	rig.Check(t, socket.Write(t.Context(), websocket.MessageText, []byte("still here")))
	_, echo, err := socket.Read(t.Context())
	rig.Check(t, err)
	wantEqual(t, "the echo", string(echo), "still here")

	stop.Store(true)
	load.Wait()
	rig.WriteFiles(t, c.Project, versioned(6))
	c.Node(1).Signal(syscall.SIGHUP)
	rig.Eventually(t, func() error { return c.Node(1).Call(cookie, "version").Is(200, "v6") })
	c.Node(0).Call(cookie, "version").Want(t, 200, "v5")
	c.Node(0).Admin("GET", "/v1/status", "").Want(t, 200, `"projectsDiffer":true`)

	c.Node(2).Kill()
	on(t, c.Node(0), "reload", 1, "failed: it could not be reached")
	c.Node(0).Call(cookie, "version").Want(t, 200, "v6")
}

func TestAReloadKeepsWhatItCannotChange(t *testing.T) {
	t.Parallel()
	const throttled = "[limits]\nfailed_logins_per_minute = 1\n"
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: reloadable(throttled)})
	n := c.Node(0)
	cookie := n.Login("", "demo").Want(t, 200).Cookie
	n.Login("", "demo", "wrong").Want(t, 200, "false")

	rig.WriteFiles(t, c.Project, map[string]string{"hooks.js": "\n\nfunction ("})
	on(t, n, "reload", 1, "hooks.js:3")
	n.Call(cookie, "version").Want(t, 200, "v0")

	rig.WriteFiles(t, c.Project, reloadable(throttled+"body = '1KB'"))
	rig.WriteFiles(t, c.Project, versioned(1))
	on(t, n, "reload", 0, "limits.body needs a restart")
	n.Call(cookie, "version", strings.Repeat("x", 2000)).Want(t, 200, "v1")
	n.Login("", "demo").Want(t, 429)
}

func TestDevReloadsOnSave(t *testing.T) {
	t.Parallel()
	dir, port := t.TempDir(), freeDevPort(t)
	rig.WriteFiles(t, dir, reloadable(""))
	last := &rig.Node{HTTPAddress: fmt.Sprint("127.0.0.1:", port+20)}
	rig.Daemon(t, exec.Command(rig.Binary, "dev", dir, "--port", strconv.Itoa(port)), last.HTTPAddress, syscall.SIGINT)
	var login rig.Reply
	rig.Eventually(t, func() error {
		login = last.Login("", "demo")
		return login.Is(200)
	})
	rig.WriteFiles(t, dir, versioned(1))
	rig.Eventually(t, func() error { return last.Call(login.Cookie, "version").Is(200, "v1") })
}
