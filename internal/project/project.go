// Package project loads the folder that describes one deployment: its settings,
// its roles, its hooks and its pages.
package project

import (
	"path/filepath"

	"github.com/seatgate/seatgate/internal/httphandlers"
	"github.com/seatgate/seatgate/internal/roles"
	"github.com/seatgate/seatgate/internal/textfile"
)

const (
	// HooksFile, RolesFile and HandlersFile are those that Project.Hooks, Roles and Handlers came from.
	HooksFile    = "hooks.js"
	RolesFile    = "roles.json"
	HandlersFile = "HTTPHandlers.json"
	settingsFile = "seatgate.toml"
	webFolder    = "web"
	formsFolder  = "forms"
)

// Project is a loaded folder.
type Project struct {
	// Dir is absolute.
	Dir      string
	Settings Settings
	Roles    *roles.Policy
	// Handlers is empty without an HTTPHandlers.json.
	Handlers httphandlers.Table
	// Hooks is the text of hooks.js, and empty without one.
	Hooks string
	// Web is the path of web/, and empty without one.
	Web string
	// Templates names the .shtml pages, within Web.
	Templates []string
	// Forms has the pages of forms/, by name.
	Forms map[string]string
	// Fingerprint is equal on nodes whose files say the same. It leaves out the
	// datastore, which changes, and the environment.
	Fingerprint string
	Warnings    []textfile.Problem
}

// Load reads a folder. A file that is missing takes its defaults; one that is
// there but cannot be understood is a textfile.Problem.
func Load(dir string) (*Project, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f, err := readFolder(dir)
	if err != nil {
		return nil, err
	}
	p := &Project{Dir: dir, Roles: roles.Default(), Hooks: f.texts[HooksFile], Fingerprint: f.fingerprint(), Warnings: f.warnings}
	p.Web, p.Templates, p.Forms = f.web, f.templates, f.forms
	var warnings []textfile.Problem
	if text, present := f.texts[RolesFile]; present {
		if p.Roles, warnings, err = roles.Parse(RolesFile, text); err != nil {
			return nil, err
		}
		p.Warnings = append(p.Warnings, warnings...)
	}
	if text, present := f.texts[HandlersFile]; present {
		if p.Handlers, warnings, err = httphandlers.Parse(HandlersFile, text); err != nil {
			return nil, err
		}
		p.Warnings = append(p.Warnings, warnings...)
	}
	if p.Settings, warnings, err = parseSettings(f.texts[settingsFile], dir, p.Roles); err != nil {
		return nil, err
	}
	p.Warnings = append(p.Warnings, warnings...)
	return p, nil
}
