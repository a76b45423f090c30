package site

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/project"
	"github.com/seatgate/seatgate/test/rig"
)

func TestCheckWarnsOfARuleAboutAMissingFunction(t *testing.T) {
	dir := t.TempDir()
	if err := project.WriteDemo(dir); err != nil {
		t.Fatal(err)
	}
	if warnings, err := Check(t.Context(), dir); err != nil || len(warnings) > 0 {
		t.Fatalf("the demo project: %v, %v", warnings, err)
	}
	if err := os.Remove(filepath.Join(dir, project.HooksFile)); err != nil {
		t.Fatal(err)
	}
	if warnings, err := Check(t.Context(), dir); err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Cause, "ds.details") {
		t.Fatalf("without its hooks: %v, %v", warnings, err)
	}
}

func TestCheckWarnsOfAnExecuteListOnAHook(t *testing.T) {
	dir := t.TempDir()
	rig.WriteFiles(t, dir, map[string]string{
		project.HooksFile: "function onWebConnection() {}",
		project.RolesFile: `{"privileges": [{"privilege": "a"}], "permissions": {"allowed": [{"applyTo": "ds.onWebConnection", "type": "method", "execute": ["a"]}]}}`,
	})
	if warnings, err := Check(t.Context(), dir); err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Cause, "runs for everybody") {
		t.Fatalf("got %v, %v", warnings, err)
	}
}
