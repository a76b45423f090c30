package project

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// The ways in which datastore.url names an SQLite file.
const (
	// SQLiteInProject is followed by a path that is absolute, or relative to the project folder.
	SQLiteInProject = "sqlite:"
	// SQLiteInData is followed by the name of a file in DatastoreFolder.
	SQLiteInData = "sqlite-data:"
)

// Dialect4D makes a datastore compare text and show JSON columns as 4D does.
const Dialect4D = "4d"

// DatastoreFolder is within a node's data directory. It keeps an SQLite file apart from the node's own files.
const DatastoreFolder = "datastore"

var variable = regexp.MustCompile(`\$\{([A-Za-z_]\w*)\}`)

// read never puts the URL in a message, since it may hold a password.
func (d *Datastore) read(table setting, dir string) {
	t := table.table("url", "schema", "shared", "dialect", "expose", "hide")
	d.URL = expand(t["url"])
	d.Schema = readLocalPath(t["schema"], "the project folder")
	d.Shared = t["shared"].bool(false)
	if t["dialect"].string("") != "" {
		d.Dialect = t["dialect"].choice("", Dialect4D)
	}
	d.Expose = each(t["expose"], readTable)
	d.Hide = each(t["hide"], readColumn)

	file, inProject := strings.CutPrefix(d.URL, SQLiteInProject)
	name, inData := strings.CutPrefix(d.URL, SQLiteInData)
	switch {
	case t["url"].string("") == "":
		t["url"].require(d.Schema == "" && !d.Shared && d.Dialect == "" && d.Expose == nil && d.Hide == nil, "it is missing, and the other datastore settings need it")
	case inProject:
		t["url"].require(file != "", "expected a file after sqlite:")
		t["url"].require(!isPublished(file, dir), "the database must not be in web/ or forms/, where anyone could fetch it")
	case inData:
		t["url"].require(isFileName(name), "expected a file's name, without a folder, after sqlite-data:")
	case strings.HasPrefix(d.URL, "postgres://") || strings.HasPrefix(d.URL, "postgresql://"):
		_, err := url.Parse(d.URL)
		t["url"].require(err == nil, "it is not a valid URL; special characters in a password must be percent-encoded")
		t["schema"].warnIf(d.Schema != "", "it is run only for SQLite")
	default:
		t["url"].require(false, "expected sqlite:FILE, sqlite-data:FILE or postgres://HOST/DATABASE")
	}
	if (inProject || inData) && d.Schema != "" {
		t["schema"].require(isFile(filepath.Join(dir, d.Schema)), "there is no file %q in the project folder", d.Schema)
	}
}

func isFileName(name string) bool {
	return filepath.IsLocal(name) && name != "." && !strings.ContainsAny(name, `/\`)
}

// expand replaces each ${VAR}, once. Any other $ is text.
func expand(s setting) string {
	text := s.string("")
	s.require(!strings.Contains(variable.ReplaceAllString(text, " "), "${"), "a variable must be written ${NAME}")
	return variable.ReplaceAllStringFunc(text, func(reference string) string {
		name := variable.FindStringSubmatch(reference)[1]
		value, set := os.LookupEnv(name)
		s.require(set, "the environment variable %s is not set", name)
		return value
	})
}

func isPublished(file, dir string) bool {
	if !filepath.IsAbs(file) {
		file = filepath.Join(dir, file)
	}
	return slices.ContainsFunc([]string{webFolder, formsFolder}, func(folder string) bool {
		within, err := filepath.Rel(filepath.Join(dir, folder), file)
		return err == nil && filepath.IsLocal(within)
	})
}

func readTable(s setting) Name {
	name := s.string("")
	s.require(name != "" && !strings.ContainsAny(name, ".*,"), "%q is not the name of one table", name)
	return Name{name, s.line(s.name)}
}

func readColumn(s setting) Name {
	name := s.string("")
	table, column, _ := strings.Cut(name, ".")
	s.require(table != "" && column != "" && !strings.ContainsAny(column, ".*,"), "%q is not one column, written Table.column", name)
	return Name{name, s.line(s.name)}
}
