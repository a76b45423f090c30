package project

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/shtml"
	"github.com/seatgate/seatgate/internal/textfile"
)

// entryNames are all that is read of a project folder.
var entryNames = []string{settingsFile, RolesFile, HooksFile, HandlersFile, webFolder, formsFolder}

// slips are what people write for each name, beside another case or an added ".txt".
var slips = map[string][]string{
	settingsFile: {"seatgate.toml.toml", "seatgate.tml", "seatgate.yaml", "seatgate.yml", "seatgate.json", "seatgate.ini"},
	RolesFile:    {"roles.json.json", "role.json", "roles.jsn", "roles.jsonc", "roles.json5"},
	HooksFile:    {"hooks.js.js", "hook.js", "hooks.ts", "hooks.mjs", "hooks.cjs"},
	HandlersFile: {"httphandlers.json.json", "httphandler.json", "http-handlers.json", "http_handlers.json", "httphandlers.jsonc"},
}

// folder is what a project folder holds.
type folder struct {
	dir string
	// texts has the decoded settings, roles, hooks and handlers, where they are present.
	texts     map[string]string
	forms     map[string]string
	web       string
	templates []string
	sum       hash.Hash
	warnings  []textfile.Problem
}

// readFolder goes by the folder's listing, so that a dangling link or a name that
// is nearly right is not taken for an absent file.
func readFolder(dir string) (*folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, textfile.Problem{File: dir, Cause: "the project folder cannot be read: " + reason(err)}
	}
	f := &folder{dir: dir, texts: map[string]string{}, forms: map[string]string{}, sum: sha256.New()}
	for _, name := range entryNames {
		present, err := f.find(entries, name)
		switch {
		case !present:
		case name == webFolder:
			f.web, err = filepath.Join(dir, name), f.addTree(name, nil)
		case name == formsFolder:
			err = f.addTree(name, nil)
		default:
			f.texts[name], err = f.addText(name)
		}
		if err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *folder) fingerprint() string { return hex.EncodeToString(f.sum.Sum(nil)[:6]) }

// find reports whether the listing has the exact name. A near miss is an error in
// its place, and a warning beside it.
func (f *folder) find(entries []fs.DirEntry, name string) (bool, error) {
	present := slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == name })
	lower := strings.ToLower(name)
	for _, entry := range entries {
		typed := strings.TrimSpace(strings.ToLower(entry.Name()))
		switch {
		case entry.Name() == name:
		case !present && (typed == lower || slices.Contains(slips[name], typed) || path.Ext(name) != "" && typed == lower+".txt"):
			return false, textfile.Problem{File: entry.Name(), Cause: "it would be ignored: only " + name + " is read"}
		case typed == lower:
			f.warnings = append(f.warnings, textfile.Problem{File: entry.Name(), Cause: "it is ignored: only " + name + " is read"})
		}
	}
	return present, nil
}

// addText decodes a file, so that how it was saved does not change the fingerprint.
func (f *folder) addText(name string) (string, error) {
	var raw strings.Builder
	if err := f.copy(&raw, name); err != nil {
		return "", err
	}
	text, err := textfile.Decode(name, []byte(raw.String()))
	fmt.Fprintf(f.sum, "%q %x\n", name, sha256.Sum256([]byte(text)))
	return text, err
}

// addTree follows links, as mounted volumes are made of them. It skips hidden
// names, which are each machine's own: version control, editors, mounts.
func (f *folder) addTree(name string, parents []fs.FileInfo) error {
	info, err := os.Stat(filepath.Join(f.dir, name))
	switch {
	case err != nil:
		return unreadable(name, err)
	case !info.IsDir() && parents == nil:
		return textfile.Problem{File: name, Cause: "it must be a folder"}
	case !info.IsDir():
		return f.addPage(name)
	case slices.ContainsFunc(parents, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }):
		return textfile.Problem{File: name, Cause: "it is a link to a folder that holds it"}
	}
	entries, err := os.ReadDir(filepath.Join(f.dir, name))
	if err != nil {
		return unreadable(name, err)
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if err := f.addTree(path.Join(name, entry.Name()), append(parents, info)); err != nil {
			return err
		}
	}
	return nil
}

// addPage takes templates and forms as text, and what is served as it is as bytes.
func (f *folder) addPage(name string) error {
	if page, inWeb := strings.CutPrefix(name, webFolder+"/"); inWeb && shtml.IsTemplate(page) {
		f.templates = append(f.templates, page)
		_, err := f.addText(name)
		return err
	}
	if extension := path.Ext(name); strings.EqualFold(extension, ".html") && path.Dir(name) == formsFolder {
		text, err := f.addText(name)
		f.forms[strings.TrimSuffix(path.Base(name), extension)] = text
		return err
	}
	content := sha256.New()
	err := f.copy(content, name)
	fmt.Fprintf(f.sum, "%q %x\n", name, content.Sum(nil))
	return err
}

func (f *folder) copy(to io.Writer, name string) error {
	// Opening a pipe would wait for ever.
	if info, err := os.Stat(filepath.Join(f.dir, name)); err == nil && !info.Mode().IsRegular() {
		return textfile.Problem{File: name, Cause: "it must be a regular file"}
	}
	file, err := os.Open(filepath.Join(f.dir, name))
	if err != nil {
		return unreadable(name, err)
	}
	defer file.Close()
	if _, err := io.Copy(to, file); err != nil {
		return unreadable(name, err)
	}
	return nil
}

// unreadable is for a name that a listing has shown.
func unreadable(name string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return textfile.Problem{File: name, Cause: "it is a link to something that does not exist"}
	}
	return textfile.Problem{File: name, Cause: "it cannot be read: " + reason(err)}
}

// reason drops the path from a file error, since the Problem names the file.
func reason(err error) string {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return err.Error()
}
