package project

import (
	"bytes"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

//go:embed starter welcome demo
var templates embed.FS

// Init writes a new project, with force login and no account.
// An empty name leaves the default.
func Init(dir, name string) error {
	if name != "" && !cookieSafe.MatchString(name) {
		return fmt.Errorf("the name %q will not do: %s", name, nameRule)
	}
	if err := write("starter", dir); err != nil {
		return err
	}
	if err := writeWelcomePage(dir); err != nil || name == "" {
		return err
	}
	file := filepath.Join(dir, settingsFile)
	settings, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	named := bytes.Replace(settings, []byte(`# name = "seatgate"`), fmt.Appendf(nil, "name = %q", name), 1)
	return os.WriteFile(file, named, 0o666)
}

// writeWelcomePage gives / a page that says what to do next, unless the folder has a site already.
func writeWelcomePage(dir string) error {
	web := filepath.Join(dir, webFolder)
	if _, err := os.Lstat(web); err == nil {
		return nil
	}
	return write("welcome", web)
}

// WriteDemo writes the project that seatgate dev runs by default.
func WriteDemo(dir string) error { return write("demo", dir) }

// write changes nothing if any of the files exists.
func write(template, dir string) error {
	entries, err := templates.ReadDir(template)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s already exists, and nothing was written", path)
		}
	}
	files, err := fs.Sub(templates, template)
	if err != nil {
		return err
	}
	return os.CopyFS(dir, files)
}
