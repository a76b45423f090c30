package project

import (
	"strings"
	"testing"
	"time"
)

func TestTemplatesLoadAndNeverOverwrite(t *testing.T) {
	for _, write := range []func(string) error{Init, WriteDemo} {
		dir := t.TempDir()
		if err := write(dir); err != nil {
			t.Fatal(err)
		}
		if p, err := Load(dir); err != nil || len(p.Warnings) > 0 || !p.Roles.ForceLogin() {
			t.Errorf("got %+v, %v", p, err)
		}
		if write(dir) == nil {
			t.Error("wrote over a project")
		}
	}
}

func TestSettings(t *testing.T) {
	s, warnings, err := parseSettings("[session]\nidle_timeout = '5s'\nrotate_cookie = false\n[limits]\nbody = 4096\nstorage = '1KiB'")
	if err != nil || len(warnings) != 1 || s.Session.MinIdleTimeout != 5*time.Second || s.Limits.Body != 4096 || s.Limits.Storage != 1024 {
		t.Errorf("got %+v, %v, %v", s, warnings, err)
	}
	for text, want := range map[string]string{
		"\nname = 'a b'":                     ":2: name",
		"\nname = ":                          ":2: ",
		"[session]\nidle = '1s'":             ":2: unknown setting session.idle",
		"[session]\nidle_timeout = 60":       ":2: ",
		"[session]\nmin_idle_timeout = '2h'": ":2: min_idle_timeout",
		"trusted_proxies = ['proxy']":        ":1: trusted_proxies",
		"[cors]\norigins = ['*']":            ":2: origins",
		"[limits]\nstorage = '1MB'":          ":2: storage",
	} {
		if _, _, err := parseSettings(text); err == nil || !strings.HasPrefix(err.Error(), settingsFile+want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestOriginsAreSpeltAsBrowsersSendThem(t *testing.T) {
	s, _, err := parseSettings("[cors]\norigins = ['HTTPS://A.example:443/', 'http://b.example:443']")
	if got := strings.Join(s.Origins, " "); err != nil || got != "https://a.example http://b.example:443" {
		t.Errorf("got %s, %v", got, err)
	}
}
