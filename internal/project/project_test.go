package project

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

// files maps names to contents. A content of "-> target" makes a link.
type files map[string]string

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (f files) write(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range f {
		name = filepath.Join(dir, name)
		check(t, os.MkdirAll(filepath.Dir(name), 0o700))
		if target, isLink := strings.CutPrefix(content, "-> "); isLink {
			check(t, os.Symlink(target, name))
		} else {
			check(t, os.WriteFile(name, []byte(content), 0o600))
		}
	}
	return dir
}

func (f files) load(t *testing.T) *Project {
	t.Helper()
	p, err := Load(f.write(t))
	check(t, err)
	return p
}

func (f files) wantRefusal(t *testing.T, want string) {
	t.Helper()
	_, err := Load(f.write(t))
	if _, ok := errors.AsType[textfile.Problem](err); !ok || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("%q:\n got %v\nwant %s", f, err, want)
	} else if strings.Contains(err.Error(), "s3cret") {
		t.Errorf("the error shows a password: %v", err)
	}
}

func TestEmptyFolderTakesTheDefaults(t *testing.T) {
	t.Chdir(t.TempDir())
	p, err := Load(".")
	check(t, err)
	if !filepath.IsAbs(p.Dir) || !reflect.DeepEqual(p.Settings, DefaultSettings()) || !p.Roles.ForceLogin() || p.Hooks != "" || p.Warnings != nil {
		t.Errorf("got %+v", p)
	}
	if _, err := Load("missing"); err == nil || !strings.Contains(err.Error(), "missing: the project folder cannot be read") {
		t.Errorf("a missing folder: got %v", err)
	}
}

func TestNothingIsTakenForAbsent(t *testing.T) {
	for want, f := range map[string]files{
		"Roles.json: it would be ignored":       {"Roles.json": "{}"},
		"roles.json.txt: it would be ignored":   {"roles.json.txt": "{}"},
		"seatgate.yaml: it would be ignored":    {"seatgate.yaml": ""},
		"hooks.ts: it would be ignored":         {"hooks.ts": ""},
		"Web: it would be ignored":              {"Web/index.html": ""},
		"roles.json: it is a link to something": {"roles.json": "-> gone"},
		"hooks.js: it cannot be read":           {"hooks.js": "-> hooks.js"},
		"hooks.js: it must be a regular file":   {"hooks.js/inside": ""},
		"web: it must be a folder":              {"web": ""},
		"web/a: it is a link to something":      {"web/a": "-> gone"},
		"web/a: it is a link to a folder that":  {"web/a": "-> ."},
		"roles.json:1: not valid JSON":          {"roles.json": ""},
		"hooks.js:2: this line is not UTF-8":    {"hooks.js": "\n// caf\xe9"},
		"forms/a.html:1: this line is not":      {"forms/a.html": "caf\xe9"},
	} {
		f.wantRefusal(t, want)
	}
	if p := (files{"hooks.ts": "source", "hooks.js": "\ufeffbuilt\r\n", "web.txt": ""}).load(t); p.Hooks != "built\n" || p.Warnings != nil {
		t.Errorf("a source beside its output: got %+v", p)
	}
}

func TestFingerprint(t *testing.T) {
	with := func(changes files) string {
		f := files{"roles.json": "{\n}", "seatgate.toml": "\n", "hooks.js": "\n", "web/a/b.png": "\xff\n", "web/c.shtml": "\n", "forms/d.html": "\n"}
		for name, content := range changes {
			f[name] = content
		}
		return f.load(t).Fingerprint
	}
	base := with(nil)
	for _, same := range []files{
		{"roles.json": "\xff\xfe{\x00\r\x00\n\x00}\x00", "seatgate.toml": "\ufeff\r\n", "hooks.js": "\r", "web/c.shtml": "\r\n", "forms/d.html": "\r\n"},
		{"app.db": "rows", "app.db-wal": "rows", "web/.DS_Store": "x"},
		{"web/c.shtml": "-> ..data/c", "web/..data/c": "\n"},
	} {
		if with(same) != base {
			t.Errorf("%q changed the fingerprint", same)
		}
	}
	for _, different := range []files{
		{"roles.json": "{}"}, {"seatgate.toml": "#"}, {"hooks.js": ";"}, {"HTTPHandlers.json": "[]"},
		{"web/a/b.png": "\xff\r\n"}, {"web/new": ""}, {"forms/d.html": "x"},
	} {
		if with(different) == base {
			t.Errorf("%q left the fingerprint as it was", different)
		}
	}
}

func TestInit(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	check(t, Init(dir, ""))
	p, err := Load(dir)
	check(t, err)
	if p.Warnings != nil || !p.Roles.ForceLogin() || regexp.MustCompile(`(?m)^[^/\n]`).MatchString(p.Hooks) {
		t.Errorf("got %+v", p)
	}

	text, err := os.ReadFile(filepath.Join(dir, settingsFile))
	check(t, err)
	defaults, example, _ := strings.Cut(string(text), "# [[app]]")
	example = "[[app]]" + strings.ReplaceAll(example, "\n# ", "\n")
	if apps := (files{settingsFile: example, RolesFile: adminRoles}).load(t).Settings.Apps; len(apps[0].Rules) != 1 {
		t.Errorf("the example of an application gives %+v", apps)
	}
	uncommented := regexp.MustCompile(`(?m)^# (\w+ = )`).ReplaceAllString(defaults, "$1")
	if got := (files{settingsFile: uncommented}).load(t).Settings; uncommented == defaults || !reflect.DeepEqual(got, DefaultSettings()) {
		t.Errorf("the commented values are not the defaults: %+v", got)
	}
}

func TestInitNeverOverwrites(t *testing.T) {
	dir := files{settingsFile: "# mine"}.write(t)
	if Init(dir, "") == nil {
		t.Error("no error")
	}
	entries, _ := os.ReadDir(dir)
	if text, _ := os.ReadFile(filepath.Join(dir, settingsFile)); string(text) != "# mine" || len(entries) != 1 {
		t.Errorf("the folder now has %v and %q", entries, text)
	}
}

func TestInitWritesAWelcomePageUnlessThereIsASite(t *testing.T) {
	empty, site := t.TempDir(), files{"web/mine.html": ""}.write(t)
	for dir, want := range map[string]bool{empty: true, site: false} {
		check(t, Init(dir, ""))
		if got := isFile(filepath.Join(dir, "web", "index.html")); got != want {
			t.Errorf("%s has a welcome page: %v, want %v", dir, got, want)
		}
	}
}

func TestDemo(t *testing.T) {
	dir := t.TempDir()
	check(t, WriteDemo(dir))
	p, err := Load(dir)
	check(t, err)
	if p.Warnings != nil || !p.Roles.ForceLogin() || !isFile(filepath.Join(dir, "web", p.Settings.Web.HomePage)) {
		t.Errorf("got %+v", p)
	}
	staff, manager := p.Roles.Expand(nil, []string{"staff"}), p.Roles.Expand(nil, []string{"manager"})
	details := roles.Resource{Class: "ds", Member: "details"}
	if !slices.Equal(staff, []string{"editor", "reader"}) || p.Roles.Allows(staff, roles.Execute, details) || !p.Roles.Allows(manager, roles.Execute, details) {
		t.Errorf("staff hold %v and managers %v", staff, manager)
	}
}
