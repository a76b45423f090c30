package test

import (
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/browser"
	"github.com/seatgate/seatgate/test/rig"
)

const urllib = `
import sys, urllib.request as u
url, name, password = sys.argv[1:]
known = u.HTTPPasswordMgrWithDefaultRealm()
known.add_password(None, url, name, password)
print(u.build_opener(u.ProxyHandler({}), u.HTTPBasicAuthHandler(known), u.HTTPDigestAuthHandler(known)).open(url).read().decode())`

func TestRealClientsSignInWithBasicAndDigest(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("long ", 20)
	for name, settings := range map[string]string{"basic": "auth = 'basic'", "SHA-256": "auth = 'digest'", "MD5": "auth = 'digest'\ndigest_algorithms = ['MD5']"} {
		t.Run(name, func(t *testing.T) {
			n := rig.Start(t, rig.Options{Nodes: 1, Files: map[string]string{
				"seatgate.toml": "[web]\nuse_directory = true\n" + settings, "hooks.js": `function onWebConnection(...args) { return "in as " + args[4] }`,
			}}).Node(0)
			addUser(t, n, "plain", `"password":"`+long+`"`)
			addUser(t, n, "Éva", `"password":"clé£"`)
			page := "http://" + n.HTTPAddress + "/x?a=b"
			curl := func(credentials string) string {
				return rig.Run(t, "curl", "-s", "--noproxy", "*", "--anyauth", "-u", credentials, page)
			}

			t.Run("curl", func(t *testing.T) {
				wantEqual(t, "UTF-8", curl("Éva:clé£"), "in as Éva")
				wantEqual(t, "Latin-1", curl("\xc9va:cl\xe9\xa3"), "in as Éva")
				wantEqual(t, "a long password", curl("plain:"+long), "in as plain")
				wantEqual(t, "its first 72 bytes get in", strings.Contains(curl("plain:"+long[:72]), "in as"), false)
			})
			if name != "SHA-256" { // which urllib does not have
				t.Run("urllib", func(t *testing.T) {
					wantEqual(t, "reply", rig.Run(t, "python3", "-c", urllib, page, "plain", long), "in as plain\n")
				})
			}
			t.Run("Chromium", func(t *testing.T) {
				browser.Start(t).Open(strings.Replace(page, "//", "//"+url.UserPassword("Éva", "clé£").String()+"@", 1)).Shows("in as Éva")
			})

			n.Admin("PUT", "/v1/users/plain", `{"password":"changed"}`).Want(t, 200)
			wantEqual(t, "the old password gets in", strings.Contains(curl("plain:"+long), "in as"), false)
		})
	}
}

func TestHTTPSWithARenewedCertificate(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	certificate, key := filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")
	rig.WriteFiles(t, dir, rig.Certificate(t, 1))
	n := rig.Start(t, rig.Options{Nodes: 1, Flags: []string{"--tls-cert", certificate, "--tls-key", key}}).Node(0)
	for range 2 {
		reply := rig.Run(t, "curl", "-si", "--noproxy", "*", "--cacert", certificate, "https://"+n.HTTPAddress+"/rest/$catalog")
		wantEqual(t, "secure cookies", strings.Count(reply, "; Secure"), 2)
		rig.WriteFiles(t, dir, rig.Certificate(t, 1<<40))
	}
}
