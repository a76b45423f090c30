package project

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var variable = regexp.MustCompile(`\$\{([A-Za-z_]\w*)\}`)

// read never puts the URL in a message, since it may hold a password.
func (d *Datastore) read(table setting, dir string) {
	t := table.table("url", "schema", "shared", "expose", "hide")
	d.URL = expand(t["url"])
	d.Schema = readLocalPath(t["schema"], "the project folder")
	d.Shared = t["shared"].bool(false)
	d.Expose = each(t["expose"], readTable)
	d.Hide = each(t["hide"], readColumn)

	switch file, isSQLite := strings.CutPrefix(d.URL, "sqlite:"); {
	case t["url"].string("") == "":
		t["url"].require(d.Schema == "" && !d.Shared && d.Expose == nil && d.Hide == nil, "it is missing, and the other datastore settings need it")
	case isSQLite:
		t["url"].require(file != "", "expected a file after sqlite:")
		t["url"].require(!isPublished(file, dir), "the database must not be in web/ or forms/, where anyone could fetch it")
		t["schema"].require(d.Schema == "" || isFile(filepath.Join(dir, d.Schema)), "there is no file %q in the project folder", d.Schema)
	case strings.HasPrefix(d.URL, "postgres://") || strings.HasPrefix(d.URL, "postgresql://"):
		_, err := url.Parse(d.URL)
		t["url"].require(err == nil, "it is not a valid URL; special characters in a password must be percent-encoded")
		t["schema"].warnIf(d.Schema != "", "it is run only for SQLite")
	default:
		t["url"].require(false, "expected sqlite:FILE or postgres://HOST/DATABASE")
	}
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
