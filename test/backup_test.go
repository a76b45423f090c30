package test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/fsm"
	"github.com/seatgate/seatgate/test/rig"
)

// populate leaves something of everything that is stored, and returns a cookie.
func populate(t *testing.T, n *rig.Node) string {
	addUser(t, n, "Éva", `"password":"clé","groups":["g"],"roles":["manager"]`)
	n.Admin("PUT", "/v1/licenses", `{"limit":3,"perUser":{"max":1,"whenFull":"evict"},"reserved":{"admin":1}}`).Want(t, 200)
	n.Logout(n.Login("", "gone").Want(t, 200).Cookie).Want(t, 200)
	n.Login("", "other").Want(t, 200)
	cookie := n.Login("", "demo", "store").Want(t, 200).Cookie
	n.Login("", "late").Want(t, 402)
	n.Call(cookie, "otp").Want(t, 200)
	return cookie
}

func wantPopulated(t *testing.T, n *rig.Node, cookie string) {
	t.Helper()
	n.Call(cookie, "stored").Want(t, 200, `{"by":"demo"}`)
	n.Admin("GET", "/v1/licenses", "").Want(t, 200, `{"limit":3,"used":2,"peak":2,"perUser":{"max":1,"whenFull":"evict"},"reserved":{"admin":1}}`)
	n.Admin("GET", "/v1/users", "").Want(t, 200, `{"name":"Éva","groups":["g"],"roles":["manager"],"privileges":[]}`)
	n.Admin("GET", "/v1/events?format=csv", "").Want(t, 200, ",released,gone,logout,", ",denied,late,reserved,")
	n.Call(cookie, "checks", "Éva", "clé").Want(t, 200, "true")
	n.Login("", "late").Want(t, 402, "reserved")
}

func storing() map[string]string {
	files := project("[web]\nauth = 'digest'\nuse_directory = true")
	files["hooks.js"] += "\nexposed.checks = (name, password) => validatePassword(name, password)"
	return files
}

func TestBackupAndRestore(t *testing.T) {
	t.Parallel()
	old, file := rig.Start(t, rig.Options{Files: storing()}), filepath.Join(t.TempDir(), "backup")
	cookie := populate(t, old.Node(0))
	on(t, old.Others(old.Leader())[0], "backup "+file, 0, "1 user, 2 of 3 licenses")
	usage := old.Node(0).Admin("GET", "/v1/usage?format=csv", "").Want(t, 200).Body
	for _, n := range old.Nodes {
		n.Kill()
	}
	whole, err := os.ReadFile(file)
	rig.Check(t, err)
	backup := string(whole)
	wantEqual(t, "holds a secret", strings.Contains(backup, rig.Secret) || strings.Contains(backup, cookie), false)

	c := rig.Start(t, rig.Options{Licenses: 9, Files: storing()})
	follower := c.Others(c.Leader())[0]
	for cause, bad := range map[string]string{
		"cut short": backup[:len(backup)-40], "checksum": strings.Replace(backup, "manager", "managed", 1), "upgrade": backup[:11] + "\x7f" + backup[12:], "not a Seatgate": "",
	} {
		follower.Admin("POST", "/v1/restore?force=true", bad).Want(t, 400, cause)
	}
	follower.Admin("GET", "/v1/licenses", "").Want(t, 200, `"limit":9`)

	on(t, follower, "restore "+file, 0, "Restored")
	follower.Session(cookie).Want(t, 401)
	wantUsed(t, c, 0)
	follower.Admin("GET", "/v1/usage?format=csv", "").Want(t, 200, strings.Split(usage, "\n")[1])
	replaced := follower.Login("", "newcomer").Want(t, 200).Cookie
	on(t, follower, "restore --keep-sessions "+file, 1, "--force")
	follower.Session(replaced).Want(t, 200)
	on(t, follower, "restore --keep-sessions --force "+file, 0, "Restored")
	for _, n := range c.Nodes {
		n.Kill()
	}
	c.StartAll()
	follower.Session(replaced).Want(t, 401)
	wantPopulated(t, follower, cookie)
	c.WantSameLedger()
}

var writeFixture = flag.Bool("write-fixture", false, "store a data directory and a backup in the current format, if there are none")

// Every folder of testdata is what some version stored, and every later version must open it.
func TestStoredFormatsOpenWhole(t *testing.T) {
	t.Parallel()
	current := filepath.Join("testdata", fmt.Sprint("format-", fsm.Format))
	if _, err := os.Stat(current); err != nil {
		if !*writeFixture {
			t.Fatalf("%v: run this test with -write-fixture", err)
		}
		storeFixture(t, current)
	}
	fixtures, _ := filepath.Glob("testdata/format-*")
	for _, fixture := range fixtures {
		cookie, err := os.ReadFile(filepath.Join(fixture, "cookie"))
		rig.Check(t, err)
		backup, err := filepath.Abs(filepath.Join(fixture, "backup"))
		rig.Check(t, err)
		c := rig.Start(t, rig.Options{Nodes: 1, Files: storing()})
		n := c.Node(0)
		on(t, n, "restore --keep-sessions "+backup, 0, "Restored")
		wantPopulated(t, n, string(cookie))

		wipe(t, n)
		rig.Check(t, os.Mkdir(n.Data, 0o700))
		rig.Run(t, "tar", "-xzf", filepath.Join(fixture, "data.tar.gz"), "-C", n.Data)
		c.StartAll()
		wantPopulated(t, n, string(cookie))
	}
}

// storeFixture leaves both a snapshot and log entries after it.
func storeFixture(t *testing.T, dir string) {
	n := rig.Start(t, rig.Options{Nodes: 1, Files: storing(), Flags: []string{"--snapshot-entries", "8"}}).Node(0)
	cookie := populate(t, n)
	rig.Eventually(t, logged(n, "snapshot complete"))
	n.Call(cookie, "otp").Want(t, 200)
	rig.WriteFiles(t, dir, map[string]string{"cookie": cookie, "backup": n.Admin("GET", "/v1/backup", "").Want(t, 200).Body})
	n.Signal(syscall.SIGTERM)
	wantEqual(t, "exit code", n.ExitCode(), 0)
	rig.Run(t, "tar", "-czf", filepath.Join(dir, "data.tar.gz"), "-C", n.Data, ".")
}
