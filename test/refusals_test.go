package test

import (
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestRefusalsAreClearAndLoseNothing(t *testing.T) {
	c := startCluster(t, setup{licenses: 2, settings: `
[limits]
body = 4096
storage = 256
hook_timeout = "2s"
[cors]
origins = ["https://shop.example"]
`})
	ann := c[0].login("", "ann").cookie(t)
	c[0].call(ann, "increment", "").wantResult(t, "1")
	run := func(name string, refuse func(*testing.T)) {
		t.Run(name, func(t *testing.T) {
			refuse(t)
			c.wantSignedIn(t, ann, "ann")
			c[1].call(ann, "count", "").wantResult(t, "1")
			c.wantUsed(t, 1)
		})
	}

	run("bad JSON", func(t *testing.T) {
		for _, body := range []string{`[{"name":`, `[] []`, strings.Repeat("[", 100) + strings.Repeat("]", 100)} {
			c[0].call(ann, "authentify", body).wantError(t, http.StatusBadRequest, codeMalformed)
			c[0].call(ann, "increment", body).wantError(t, http.StatusBadRequest, codeMalformed)
		}
		c[0].manage("PUT", "/v1/licenses", `{"limit":`).want(t, http.StatusBadRequest)
	})
	run("an oversized body", func(t *testing.T) {
		r := c[0].call(ann, "increment", `["`+strings.Repeat("x", 5000)+`"]`)
		contains(t, r.want(t, http.StatusRequestEntityTooLarge).body, "limits.body")
	})
	run("oversized storage", func(t *testing.T) {
		r := c[0].call(ann, "store", `["`+strings.Repeat("x", 300)+`"]`)
		contains(t, r.want(t, http.StatusRequestEntityTooLarge).body, "limits.storage")
	})
	run("an endless hook", func(t *testing.T) {
		for _, r := range atOnce(2, func(i int) reply {
			if i == 0 {
				return c[0].call(ann, "spin", "")
			}
			return c[0].login("", "bob", `"fault":"spin"`)
		}) {
			r.want(t, http.StatusInternalServerError)
		}
		contains(t, c[0].log(t), "hook_timeout")
	})
	run("a broken roles.json", func(t *testing.T) {
		n := newNode(t, "broken", setup{}.writeProject(t))
		must(t, os.WriteFile(filepath.Join(n.project, "roles.json"), []byte("{\n\"forceLogin\": true,\n\"roles\": oops\n}\n"), 0o600))
		n.start(t)
		equal(t, "exit code", n.exitCode(t), 1)
		contains(t, n.log(t), "roles.json:3")
	})
	run("a data directory in use", func(t *testing.T) {
		n := newNode(t, c[0].name, c[0].project)
		n.data = c[0].data
		n.start(t)
		equal(t, "exit code", n.exitCode(t), 1)
		contains(t, n.log(t), "in use")
	})
	run("a request from another origin", func(t *testing.T) {
		for _, path := range []string{"/rest/$catalog/increment", "/rest/$catalog/authentify", "/rest/$directory/logout"} {
			c[0].request("POST", path, ann, credentials("bob", password), "Origin", "https://other.example").want(t, http.StatusForbidden)
		}
		c[0].request("POST", "/rest/$catalog/count", ann, "", "Origin", "https://shop.example").wantResult(t, "1")
	})
	run("a wrong admin token", func(t *testing.T) {
		send("PUT", "http://"+c[0].admin+"/v1/licenses", `{"limit":0}`, "Authorization", "Bearer wrong").want(t, http.StatusUnauthorized)
		equal(t, "limit", c[0].status(t).Licenses.Limit, 2)
	})
	run("too many failed logins", func(t *testing.T) {
		for range 20 {
			c[2].call("", "authentify", credentials("bob", "wrong")).wantResult(t, `"refused"`)
		}
		// A forwarded address from an untrusted peer is no way round.
		r := c[2].request("POST", "/rest/$catalog/authentify", "", credentials("bob", password), "X-Forwarded-For", "192.0.2.1")
		if seconds, _ := strconv.Atoi(r.want(t, http.StatusTooManyRequests).header.Get("Retry-After")); seconds < 1 {
			t.Error("a 429 has no Retry-After")
		}
	})
}
