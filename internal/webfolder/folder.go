// Package webfolder finds and sends the files of a project's web/. Nothing that is
// hidden, or outside the folder, can be reached through it.
package webfolder

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/seatgate/seatgate/internal/shtml"
)

// Folder is opened anew for each use, since a deployment may swap it.
type Folder struct {
	dir, homePage string
	tags          etags
}

// New returns the folder at dir. A project without one has an empty dir.
func New(dir, homePage string) *Folder { return &Folder{dir: dir, homePage: homePage} }

// File is one that Find has found.
type File struct {
	folder *Folder
	name   string
}

// Find returns the file for a path that starts with a slash, or nil. A closing slash
// stands for the home page. A path with dots or doubled slashes finds nothing.
func (f *Folder) Find(urlPath string) *File {
	if f.dir == "" || isHidden(urlPath) {
		return nil
	}
	root, err := os.OpenRoot(f.dir)
	if err != nil {
		return nil
	}
	defer root.Close()
	name := f.fileName(urlPath)
	info, err := fs.Stat(root.FS(), name)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	return &File{folder: f, name: name}
}

func (f *Folder) fileName(urlPath string) string {
	name := urlPath[1:]
	switch {
	case name == "":
		return f.homePage
	case strings.HasSuffix(name, "/") && f.homePage != "":
		return name + path.Base(f.homePage)
	}
	return name
}

// isHidden also refuses the spellings under which Windows would serve a page's source.
func isHidden(urlPath string) bool {
	hasDotName := strings.Contains(strings.TrimPrefix(urlPath, "/.well-known/"), "/.") || strings.HasPrefix(urlPath, "/.well-known/.")
	return hasDotName || strings.ContainsAny(urlPath, `\:`) || strings.HasSuffix(urlPath, ".") || strings.HasSuffix(urlPath, " ")
}

// Path returns the file's own URL path.
func (f *File) Path() string { return "/" + f.name }

// LinkedPath returns the URL path that the file has once links are followed. For a
// file that has gone since it was found, that is its Path.
func (f *File) LinkedPath() string {
	dir, dirErr := filepath.EvalSymlinks(f.folder.dir)
	target, targetErr := filepath.EvalSymlinks(filepath.Join(dir, f.name))
	within, relErr := filepath.Rel(dir, target)
	if errors.Join(dirErr, targetErr, relErr) != nil {
		return f.Path()
	}
	return "/" + filepath.ToSlash(within)
}

// IsPage reports whether the file has tags, and so is to be rendered rather than sent.
func (f *File) IsPage() bool { return shtml.IsTemplate(f.name) }

// Parse reads a file for which IsPage holds.
func (f *File) Parse() (*shtml.Page, error) {
	root, err := os.OpenRoot(f.folder.dir)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	return shtml.Parse(root.FS(), f.name)
}
