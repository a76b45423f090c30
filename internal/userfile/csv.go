package userfile

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/seatgate/seatgate/internal/textfile"
)

// maxTitle is how many lines may stand above the heading.
const maxTitle = 10

// columns has what people call each one, in lower case and letters only.
var columns = map[string]string{
	"name": "name", "user": "name", "username": "name", "login": "name",
	"password": "password", "hash": "hash", "passwordhash": "hash",
	"group": "groups", "groups": "groups", "role": "roles", "roles": "roles", "privilege": "privileges", "privileges": "privileges",
}

// table is a CSV file whose heading has been read.
type table struct {
	file   string
	lines  []string
	above  int // lines before the heading
	reader *csv.Reader
	// heading has the column of each field, or nothing for one that is ignored.
	heading  []string
	warnings []textfile.Problem
}

func columnOf(title string) string {
	return columns[strings.ToLower(strings.Join(strings.FieldsFunc(title, func(r rune) bool { return !unicode.IsLetter(r) }), ""))]
}

func findTable(file, text string) (*table, bool) {
	lines := strings.Split(text, "\n")
	for above := range min(len(lines), maxTitle) {
		for _, comma := range ",;\t|" {
			t := &table{file: file, lines: lines, above: above, reader: csv.NewReader(strings.NewReader(strings.Join(lines[above:], "\n")))}
			t.reader.Comma, t.reader.FieldsPerRecord = comma, -1
			t.reader.TrimLeadingSpace = comma != '\t' && strings.Contains(lines[above], string(comma)+" ")
			if titles, _ := t.reader.Read(); t.readHeading(titles) && !strings.HasPrefix(lines[above], "#") {
				return t, true
			}
		}
	}
	return nil, false
}

func (t *table) readHeading(titles []string) bool {
	for i, title := range titles {
		if t.heading = append(t.heading, columnOf(title)); t.heading[i] == "" && strings.TrimSpace(title) != "" {
			t.warnings = append(t.warnings, t.problem(i, "the column %q is ignored", title))
		}
	}
	return slices.Contains(t.heading, "name") && (slices.Contains(t.heading, "password") || slices.Contains(t.heading, "hash"))
}

// problem is about a field of the record that was read last.
func (t *table) problem(field int, format string, args ...any) textfile.Problem {
	line, _ := t.reader.FieldPos(field)
	return textfile.Problem{File: t.file, Line: t.above + line, Cause: fmt.Sprintf(format, args...)}
}

func (t *table) users() (users []User, err error) {
	for i, column := range t.heading {
		if column != "" && slices.Contains(t.heading[:i], column) {
			return nil, t.problem(i, "two columns could be the %s", column)
		}
	}
	for i, line := range t.lines[:t.above] {
		if len(strings.FieldsFunc(line, func(r rune) bool { return r == t.reader.Comma })) >= len(t.heading) && line[0] != '#' {
			return nil, textfile.Problem{File: t.file, Line: i + 1, Cause: "this row stands above the heading"}
		}
	}
	for {
		fields, err := t.reader.Read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, textfile.Problem{File: t.file, Line: t.above + broken.StartLine, Cause: "not valid CSV: " + broken.Err.Error()}
		}
		if errors.Is(err, io.EOF) {
			return users, nil
		}
		if strings.TrimSpace(strings.Join(fields, "")) == "" || slices.EqualFunc(fields, t.heading, func(f, column string) bool { return columnOf(f) == column }) {
			continue
		}
		user, err := t.user(fields)
		if err != nil {
			return nil, err
		}
		users = append(users, user)
	}
}

func (t *table) user(fields []string) (User, error) {
	u := User{Line: t.problem(0, "").Line}
	for i, field := range fields {
		trimmed := strings.TrimSpace(field)
		if i >= len(t.heading) {
			return u, t.problem(i, "the row has more fields than the heading: put a field with a %q in quotes", t.reader.Comma)
		}
		switch t.heading[i] {
		case "name":
			if u.Name = trimmed; strings.HasPrefix(trimmed, "#") && !t.quoted(i) {
				return u, t.problem(i, "CSV has no comments: delete the row, or put the name in quotes")
			}
		case "hash":
			u.Hash = cmp.Or(trimmed, u.Hash)
		case "password":
			if otherHash.MatchString(trimmed) {
				u.Hash = trimmed
			} else if doubt := t.doubt(i, field); doubt != "" {
				return u, t.problem(i, "the password %s", doubt)
			} else {
				u.Password = field
			}
		case "groups":
			u.Groups = names(field)
		case "roles":
			u.Roles = names(field)
		case "privileges":
			u.Privileges = names(field)
		}
	}
	if (u.Password == "") == (u.Hash == "") {
		return u, t.problem(0, "the row needs either a password or a hash")
	}
	if u.Hash != "" {
		return u, checkHash(t.file, u)
	}
	return u, nil
}

// doubt says why a field may not be the password that was meant.
func (t *table) doubt(i int, field string) string {
	switch {
	case strings.Contains(field, "\n"):
		return "runs over several lines: is a quote missing?"
	case slices.Contains([]string{"NULL", `\N`, "#N/A"}, strings.ToUpper(field)):
		return "is what an export writes for none"
	case field != strings.TrimSpace(field) && !t.quoted(i):
		return "starts or ends with a space: take that away, or put the field in quotes to keep it"
	}
	return ""
}

func (t *table) quoted(field int) bool {
	line, column := t.reader.FieldPos(field)
	return strings.HasPrefix(t.lines[t.above+line-1][column-1:], `"`)
}

func names(field string) []string {
	list := []string{}
	for name := range strings.FieldsFuncSeq(field, func(r rune) bool { return strings.ContainsRune(",;|\n", r) }) {
		if name = strings.TrimSpace(name); name != "" {
			list = append(list, name)
		}
	}
	return list
}
