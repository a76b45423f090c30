package manual

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/test/rig"
)

func TestNoticesAreGatheredAndAModuleWithoutALicenseFails(t *testing.T) {
	dir := t.TempDir()
	rig.WriteFiles(t, dir, map[string]string{
		"go.mod":                     "module program\ngo 1.26\nrequire example.com/library v1.0.0\nreplace example.com/library => ./library",
		"main.go":                    "package main\nimport _ \"example.com/library/borrowed/part\"",
		"library/go.mod":             "module example.com/library",
		"library/NOTICE":             "a notice",
		"library/license.go":         "package library",
		"library/borrowed/COPYING":   "another's terms",
		"library/borrowed/part/a.go": "package part",
	})
	gather := func() (string, error) {
		script := exec.CommandContext(t.Context(), rig.Source(".ci/gather-notices"), ".", "notices")
		script.Dir = dir
		out, err := script.CombinedOutput()
		return string(out), err
	}
	if out, err := gather(); err == nil || !strings.Contains(out, "example.com/library@v1.0.0 has no license file") {
		t.Fatalf("without a license: %v\n%s", err, out)
	}

	rig.WriteFiles(t, dir, map[string]string{"library/License.md": "the terms"})
	if out, err := gather(); err != nil {
		t.Fatalf("with a license: %v\n%s", err, out)
	}
	for name, want := range map[string]string{
		"README.txt":                                  "example.com/library@v1.0.0",
		"go/LICENSE":                                  "The Go Authors",
		"example.com/library@v1.0.0/License.md":       "the terms",
		"example.com/library@v1.0.0/NOTICE":           "a notice",
		"example.com/library@v1.0.0/borrowed/COPYING": "another's terms",
	} {
		text, err := os.ReadFile(filepath.Join(dir, "notices", name))
		if err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%s: got %q, %v; want %q", name, text, err, want)
		}
	}
}
