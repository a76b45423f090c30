package test

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestNodeWithTheWrongSecretStaysOut(t *testing.T) {
	c := startCluster(t, setup{licenses: 3})
	cookie := c[0].login("", "ann-the-member").cookie(t)

	stranger := newNode(t, "stranger", c[0].project)
	stranger.secret, stranger.flags = "another-secret-of-sufficient-length", []string{"--join", c.raftAddresses()}
	stranger.start(t)
	eventually(t, "its log names the cause", func() bool { return strings.Contains(stranger.log(t), "different secret") })

	stranger.manage("GET", "/readyz", "").want(t, http.StatusServiceUnavailable)
	for _, r := range atOnce(2, func(i int) reply {
		if i == 0 {
			return stranger.session(cookie)
		}
		return stranger.manage("GET", "/v1/sessions", "")
	}) {
		r.want(t, http.StatusServiceUnavailable)
	}
	equal(t, "members", len(c[0].status(t).Members), 3)
	equal(t, "the stranger holds the ledger", bytes.Contains(stranger.written(t), []byte("ann-the-member")), false)
	c.wantSignedIn(t, cookie, "ann-the-member")
}

// written returns the node's log and all in its data directory.
func (n *node) written(t *testing.T) []byte {
	t.Helper()
	n.kill()
	all := []byte(n.log(t))
	must(t, filepath.WalkDir(n.data, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		all = append(all, content...)
		return err
	}))
	return all
}

// wantNothingWritten stops the cluster and searches all it wrote. The user's
// name must be there, which shows that the search can find things.
func (c cluster) wantNothingWritten(t *testing.T, userName string, secrets ...string) {
	t.Helper()
	c.wantSameLedger(t)
	for _, n := range c {
		written := n.written(t)
		equal(t, "the user's name is on "+n.name, bytes.Contains(written, []byte(userName)), true)
		for _, secret := range append(secrets, clusterSecret, adminToken) {
			fromHex, _ := hex.DecodeString(secret)
			fromBase64, _ := base64.RawURLEncoding.DecodeString(secret)
			for _, form := range [][]byte{[]byte(secret), fromHex, fromBase64} {
				if len(form) >= 12 && bytes.Contains(written, form) {
					t.Errorf("%s wrote %q to its log or data directory", n.name, secret)
				}
			}
		}
	}
}

func TestDirectory(t *testing.T) {
	c := startCluster(t, setup{licenses: 5, builtInLogin: true})
	const ann, newPassword, wrongPassword = "ann-the-auditor", "a-new-password-91c4", "a-wrong-password-55d0"
	c[0].manage("PUT", "/v1/users/"+ann, `{"password":"`+password+`","roles":["Auditor"]}`).want(t, http.StatusOK)
	cookie := c[1].login("", ann).cookie(t)

	t.Run("a login grants the user's roles", func(t *testing.T) {
		c.wantSignedIn(t, cookie, ann)
		contains(t, c[2].session(cookie).body, `"audit"`)
	})
	t.Run("a wrong name and a wrong password look the same", func(t *testing.T) {
		wrong := c[2].call("", "authentify", credentials(ann, wrongPassword))
		wrong.wantError(t, http.StatusUnauthorized, codeLoginFailed)
		equal(t, "body", c[2].login("", "nobody").want(t, http.StatusUnauthorized).body, wrong.body)
		c.wantUsed(t, 1)
	})
	t.Run("a new password ends the user's sessions", func(t *testing.T) {
		c[2].manage("PUT", "/v1/users/"+ann, `{"password":"`+newPassword+`"}`).want(t, http.StatusOK)
		c.wantSignedOut(t, cookie)
		c.wantUsed(t, 0)
		c[0].login("", ann).want(t, http.StatusUnauthorized)
	})
	second := c[0].call("", "authentify", `["`+ann+`","`+newPassword+`"]`).cookie(t)
	t.Run("removing the user ends them too", func(t *testing.T) {
		c[1].manage("DELETE", "/v1/users/"+ann, "").want(t, http.StatusOK)
		c.wantSignedOut(t, second)
		c.wantUsed(t, 0)
	})
	t.Run("no token or password is written down", func(t *testing.T) {
		c.wantNothingWritten(t, ann, cookie, second, password, newPassword, wrongPassword)
	})
}
