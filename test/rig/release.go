package rig

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// releaseCommit is the release that wrote format 1.
const releaseCommit = "eb08ee895db36eac09c1f1f71a32894093a1db95"

// BuildRelease builds the last release from git's history, and returns its path.
func BuildRelease(t testing.TB) string {
	t.Helper()
	if exec.Command(Program(t, "git"), "cat-file", "-e", releaseCommit).Run() != nil {
		missing(t, "the history of this repository is not here")
	}
	dir, root := t.TempDir(), strings.TrimSpace(Run(t, "git", "rev-parse", "--show-toplevel"))
	archive, binary := filepath.Join(dir, "release.tar"), filepath.Join(dir, "seatgate")
	Run(t, "git", "-C", root, "archive", "-o", archive, releaseCommit)
	Run(t, "tar", "-xf", archive, "-C", dir)
	Check(t, build(dir, binary))
	return binary
}
