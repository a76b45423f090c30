// Package project loads the folder that describes one deployment: its settings,
// its roles and its hooks.
package project

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	rolesFile = "roles.json"
	// HooksFile is the name of the file that Project.Hooks came from.
	HooksFile = "hooks.js"
)

// Project is a loaded folder.
type Project struct {
	Settings Settings
	Roles    *roles.Policy
	Hooks    string
	// Fingerprint is equal on nodes whose files say the same.
	Fingerprint string
	Warnings    []textfile.Problem
}

// Load reads a folder. A file that is missing takes its defaults; one that is
// there but cannot be understood is an error.
func Load(dir string) (*Project, error) {
	files, err := readFiles(dir, settingsFile, rolesFile, HooksFile)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", files))
	p := &Project{Roles: roles.Default(), Hooks: files[HooksFile], Fingerprint: hex.EncodeToString(sum[:6])}
	if p.Settings, p.Warnings, err = parseSettings(files[settingsFile]); err != nil {
		return nil, err
	}
	if text, present := files[rolesFile]; present {
		var warnings []textfile.Problem
		if p.Roles, warnings, err = roles.Parse(rolesFile, text); err != nil {
			return nil, err
		}
		p.Warnings = append(p.Warnings, warnings...)
	}
	return p, nil
}

// readFiles goes by the folder's listing, so that a dangling link or a name in
// the wrong case is not taken for an absent file.
func readFiles(dir string, names ...string) (map[string]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("project folder: %w", err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		for _, name := range names {
			if !strings.EqualFold(entry.Name(), name) {
				continue
			}
			if entry.Name() != name {
				return nil, textfile.Problem{File: entry.Name(), Cause: "the file must be named " + name}
			}
			raw, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil {
				return nil, textfile.Problem{File: name, Cause: err.Error()}
			}
			if files[name], err = textfile.Decode(name, raw); err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}
