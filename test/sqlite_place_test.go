package test

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// notesProject has one table, which anybody may change.
func notesProject(settings string) map[string]string {
	return map[string]string{
		"seatgate.toml": "[datastore]\nexpose = ['Notes']\n" + settings,
		"schema.sql":    "CREATE TABLE Notes (id INTEGER PRIMARY KEY, text TEXT); CREATE TEMP TABLE t AS SELECT 1; VACUUM;",
		"roles.json":    "{}",
	}
}

const inDataDirectory = "url = 'sqlite-data:app.db'\nschema = 'schema.sql'\n"

func TestAnSQLiteFileInTheDataDirectory(t *testing.T) {
	t.Parallel()
	files := notesProject(inDataDirectory)
	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 1, Files: files})
	n := c.Node(0)
	cookie := n.Do("POST", "/rest/Notes?$method=update", "", `{"text":"kept"}`).Want(t, 200).Cookie
	n.Kill()
	c.StartAll()
	n.Do("GET", "/rest/Notes(1)", cookie, "").Want(t, 200, "kept")

	_, err := os.Stat(filepath.Join(n.Data, "datastore", "app.db"))
	rig.Check(t, err)
	entries, err := os.ReadDir(c.Project)
	rig.Check(t, err)
	wantEqual(t, "files in the project folder", len(entries), len(files))
}

func TestCheckOfAnSQLiteProjectNeedsNoFolderToWriteTo(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		settings string
		code     int
		want     string
	}{
		{inDataDirectory, 0, ""},
		{"url = 'sqlite:app.db'\nschema = 'schema.sql'", 0, ""},
		{inDataDirectory + "hide = ['Notes.txet']", 1, `no column "txet"`},
		{"url = 'sqlite-data:app.db'", 0, "could not be checked"},
		{"url = 'sqlite-data:../raft.db'", 1, "without a folder"},
		{"url = 'sqlite:closed/app.db'\nschema = 'schema.sql'", 0, `"sqlite-data:app.db"`},
	} {
		dir := t.TempDir()
		files := notesProject(c.settings)
		rig.WriteFiles(t, dir, files)
		missing := filepath.Join(dir, "missing")
		seatgate(t, dir, "", "check .", c.code, c.want, "TMPDIR="+missing, "SQLITE_TMPDIR="+missing)
		entries, err := os.ReadDir(dir)
		rig.Check(t, err)
		wantEqual(t, "files in the project folder", len(entries), len(files))
	}
}

// A missing folder stands in for a read-only one, which would not stop root.
func TestAnSQLiteFileThatCannotBeMadeNamesTheDataDirectory(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rig.WriteFiles(t, dir, notesProject("url = 'sqlite:closed/app.db'\nschema = 'schema.sql'"))
	seatgate(t, dir, "", "serve --data "+t.TempDir(), 1, `url = "sqlite-data:app.db" keeps the file in the node's data directory`)
}

func TestDevSharesAnSQLiteFileInTheDataDirectory(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	rig.WriteFiles(t, dir, notesProject(inDataDirectory+"shared = true"))
	port := freeDevPort(t)
	dev := exec.Command(rig.Binary, "dev", dir, "--port", strconv.Itoa(port))
	rig.Daemon(t, dev, fmt.Sprint("127.0.0.1:", port+20), syscall.SIGINT)
	first := &rig.Node{HTTPAddress: fmt.Sprint("127.0.0.1:", port)}
	last := &rig.Node{HTTPAddress: fmt.Sprint("127.0.0.1:", port+20)}

	var cookie string
	rig.Eventually(t, func() error {
		reply := first.Do("POST", "/rest/Notes?$method=update", cookie, `{"text":"shared"}`)
		if reply.Cookie != "" {
			cookie = reply.Cookie
		}
		return reply.Is(http.StatusOK)
	})
	rig.Eventually(t, func() error { return last.Do("GET", "/rest/Notes(1)", cookie, "").Is(http.StatusOK) })
}

// freeDevPort returns the first of the ports that dev needs, below those of the other tests.
func freeDevPort(t *testing.T) (first int) {
	rig.Eventually(t, func() error {
		first = 10000 + rand.IntN(9000)
		for port := first; port <= first+22; port++ {
			listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
			if err != nil {
				return err
			}
			rig.Check(t, listener.Close())
		}
		return nil
	})
	return first
}
