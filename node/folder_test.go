package node

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seatgate/seatgate/internal/project"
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
