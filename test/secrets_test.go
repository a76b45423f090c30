package test

import (
	"bytes"
	"encoding/hex"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/test/rig"
)

func TestAWrongSecretOpensNothing(t *testing.T) {
	t.Parallel()
	c := rig.Start(t, rig.Options{Licenses: 1, Files: project("")})
	cookie := c.Node(0).Login("", "demo").Want(t, 200).Cookie
	stranger := c.NewNode("stranger")
	stranger.Secret = strings.Repeat("x", 32)
	stranger.Start()
	rig.Eventually(t, logged(stranger, "different secret"))
	rig.Eventually(t, logged(c.Node(0), "does not share this node's secret"))
	stranger.Session(cookie).Want(t, 503)
	wantEqual(t, "entries applied", stranger.Metric("seatgate_raft_applied_index"), 0)
	wantEqual(t, "listed", strings.Contains(c.Node(0).Admin("GET", "/v1/status", "").Want(t, 200).Body, "stranger"), false)
}

func TestTheDirectoryKeepsNoSecrets(t *testing.T) {
	t.Parallel()
	const right, wrong = "correct horse é", "incorrect horse"
	c := rig.Start(t, rig.Options{Licenses: 5, Files: map[string]string{"roles.json": roles}, Flags: []string{"--snapshot-entries", "2"}})
	c.Node(0).Admin("PUT", "/v1/users/demo", `{"password":"`+right+`","roles":["manager"]}`).Want(t, 200)
	guest := c.Node(0).Guest()
	token := c.Node(1).Login(guest, "demo", right).Want(t, 200, `{"result":true}`).Cookie
	c.Node(2).Session(token).Want(t, 200, `"privileges":["admin","read"]`)
	c.Node(1).Do("POST", "/rest/$catalog/authentify", token, `[{"name":"demo","password":"`+right+`"}]`).Want(t, 200)
	wantEqual(t, "wrong name against wrong password", c.Node(1).Login("", "nobody", right).Want(t, 401).Body, c.Node(1).Login("", "demo", wrong).Want(t, 401).Body)
	listings := c.Node(0).Admin("GET", "/v1/sessions", "").Want(t, 200, "demo").Body + c.Node(0).Admin("GET", "/v1/users", "").Want(t, 200, "demo").Body
	for _, n := range c.Nodes {
		rig.Eventually(t, logged(n, "snapshot complete"))
	}

	c.Node(0).Admin("PUT", "/v1/users/demo", `{"password":"another one"}`).Want(t, 200)
	c.Node(2).Session(token).Want(t, 401)
	again := c.Node(1).Login("", "demo", "another one").Want(t, 200).Cookie
	c.Node(0).Admin("DELETE", "/v1/users/demo", "").Want(t, 200)
	c.Node(2).Session(again).Want(t, 401)

	stored := []byte(listings)
	for _, n := range c.Nodes {
		n.Kill()
		stored = append(stored, n.Log()...)
		rig.Check(t, filepath.WalkDir(n.Data, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := os.ReadFile(path)
			stored = append(stored, content...)
			return err
		}))
	}
	wantEqual(t, "the search sees the ledger", bytes.Contains(stored, []byte("4d:$2a$")), true)
	rawToken, err := hex.DecodeString(token)
	rig.Check(t, err)
	for _, secret := range []string{right, wrong, password.Digest4D(right), token, string(rawToken), guest, rig.Secret, rig.AdminToken} {
		if bytes.Contains(stored, []byte(secret)) {
			t.Errorf("%q is in a data directory, log or listing", secret)
		}
	}
}
