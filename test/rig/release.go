package rig

import (
	_ "embed" // for releaseCommit
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// releaseCommit names the last release. It is in a file so that the Makefile can read it too.
//
//go:embed release-commit
var releaseCommit string

// BuildRelease builds the last release from git's history, and returns its path.
func BuildRelease(t testing.TB) string {
	t.Helper()
	commit := strings.TrimSpace(releaseCommit)
	if exec.Command(Program(t, "git"), "cat-file", "-e", commit).Run() != nil {
		missing(t, "the history of this repository is not here")
	}
	dir, root := t.TempDir(), strings.TrimSpace(Run(t, "git", "rev-parse", "--show-toplevel"))
	archive, binary := filepath.Join(dir, "release.tar"), filepath.Join(dir, "seatgate")
	Run(t, "git", "-C", root, "archive", "-o", archive, commit)
	Run(t, "tar", "-xf", archive, "-C", dir)
	Check(t, build(dir, binary))
	return binary
}
