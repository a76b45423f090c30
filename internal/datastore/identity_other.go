//go:build !linux

package datastore

import (
	"fmt"
	"os"
	"path/filepath"
)

// fileIdentity is the same through any symbolic link on one machine.
func fileIdentity(path string) string {
	machine, _ := os.Hostname() // without it, the path must do
	resolved, err := filepath.EvalSymlinks(path)
	return fmt.Sprint(machine, resolved, err)
}
