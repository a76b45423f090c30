package test

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

// TestTheWorkshopExample follows docs/4d.md.
func TestTheWorkshopExample(t *testing.T) {
	t.Parallel()
	const folder = "../examples/workshop"
	wantEqual(t, "check", seatgate(t, ".", "", "check "+folder, 0, "ok"), "ok\n")
	files := readFiles(t, os.DirFS(folder))
	guide, err := os.ReadFile("../docs/4d.md")
	rig.Check(t, err)
	for _, name := range []string{"hooks.js", "seatgate.toml", "HTTPHandlers.json"} {
		for part := range strings.SplitSeq(files[name], "\n\n") {
			if !strings.Contains(string(guide), part) {
				t.Errorf("the guide does not show this part of %s:\n%s", name, part)
			}
		}
	}

	c := rig.Start(t, rig.Options{Nodes: 1, Licenses: 2, Files: files})
	n := c.Node(0)
	logIn := func(name, password string) rig.Reply {
		return n.Do("POST", authentify, "", `[{"name": "`+name+`", "password": "`+password+`"}]`)
	}
	n.Do("GET", "/", "", "").Want(t, 200, "Bicycle repairs")
	wantEqual(t, "a guest's way", n.Do("GET", "/staff/", "", "").Want(t, 302).Header.Get("Location"), "/_seatgate/login?next=%2Fstaff%2F")
	logIn("north-desk", "hammer").Want(t, 200, "Wrong name or password")
	north := logIn("north-desk", "spanner").Want(t, 200, `{"result":null}`).Cookie
	south := logIn("south-desk", "spanner").Want(t, 200, `{"result":null}`).Cookie
	wantUsed(t, c, 2)

	n.Do("GET", "/staff/", north, "").Want(t, 200, "Trade prices")
	n.Do("POST", "/rest/Repairs/takings", north, "").Want(t, 200, `{"result":125}`)
	n.Do("POST", "/rest/Repairs/takings", south, "").Want(t, 200, `{"result":120}`)
	n.Do("GET", "/rest/Repairs(3)", north, "").Want(t, 404)
	n.Do("GET", "/rest/Repairs"+query("$filter", "bicycle=velo@"), north, "").Want(t, 200, `"__COUNT":1`, "Vélo de ville")
}

func readFiles(t *testing.T, folder fs.FS) map[string]string {
	t.Helper()
	files := map[string]string{}
	rig.Check(t, fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(folder, name)
		files[name] = string(content)
		return err
	}))
	return files
}
