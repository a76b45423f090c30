package userfile

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/textfile"
)

// maxTitle is how many lines may stand above the heading.
const maxTitle = 10

// table is a CSV file whose heading has been read.
type table struct {
	file       string
	loginTitle string
	// above has the lines before the heading.
	above  []string
	reader *recordReader
	titles record
	// heading has the column under each title.
	heading  []column
	rows     []record
	warnings []textfile.Problem
}

func findTable(file, text, loginTitle string) (*table, bool) {
	lines := strings.Split(text, "\n")
	for above := range min(len(lines), maxTitle) {
		for _, separator := range ",;\t|" {
			reader := newRecordReader(lines, above, separator)
			titles, err := reader.read()
			if err != nil || titles.line() != above+1 {
				continue
			}
			// A lone # is the title of a column of row numbers, and not a comment.
			if strings.HasPrefix(lines[above], "#") && titles.trimmed(0) != "#" {
				continue
			}
			if heading, ok := readHeading(titles.texts(), loginTitle); ok {
				return &table{file: file, loginTitle: loginTitle, above: lines[:above], reader: reader, titles: titles, heading: heading}, true
			}
		}
	}
	return nil, false
}

func (t *table) problem(line int, format string, args ...any) textfile.Problem {
	return textfile.Problem{File: t.file, Line: line, Cause: fmt.Sprintf(format, args...)}
}

func (t *table) warn(line int, format string, args ...any) {
	t.warnings = append(t.warnings, t.problem(line, format, args...))
}

func (t *table) users() (users []User, err error) {
	for _, step := range []func() error{t.readRows, t.chooseLogin, t.checkHeading, t.checkAbove} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	for _, row := range t.rows {
		user, err := t.user(row)
		if err != nil {
			return nil, err
		}
		users = append(users, user)
	}
	return users, nil
}

// readRows leaves out empty rows, and the heading where joined files repeat it.
func (t *table) readRows() error {
	for {
		row, err := t.reader.read()
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return t.problem(len(t.above)+broken.StartLine, "not valid CSV: %v", broken.Err)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if row.isBlank() || row.repeats(t.titles) {
			continue
		}
		if _, isHeading := readHeading(row.texts(), t.loginTitle); isHeading {
			return t.problem(row.line(), `this row could be a user or another heading: delete it, and add such a user with "users set"`)
		}
		t.rows = append(t.rows, row)
	}
}

func (t *table) checkHeading() error {
	if slices.Contains(t.heading, passwordOrHash) && slices.Contains(t.heading, plainPassword) {
		return t.problem(t.titles.line(), "two columns could be the password")
	}
	for i, c := range t.heading {
		switch {
		case c != ignored && slices.Contains(t.heading[:i], c):
			return t.problem(t.titles.line(), "two columns could be the %s", c)
		case c == ignored && t.titles.trimmed(i) != "":
			t.warn(t.titles.line(), "the column %q is ignored", t.titles.trimmed(i))
		}
	}
	return nil
}

// checkAbove sees to it that no user is lost as a title, as after sorting a sheet with its heading.
func (t *table) checkAbove() error {
	for i, line := range t.above {
		reader := newRecordReader([]string{line}, 0, t.reader.csv.Comma)
		reader.csv.LazyQuotes = true
		row, err := reader.read()
		if err != nil || strings.HasPrefix(line, "#") || !t.hasLoginAndSecret(row) {
			continue
		}
		loginName := row.trimmed(slices.Index(t.heading, login))
		spacedLikeProse := reader.csv.TrimLeadingSpace && !t.reader.csv.TrimLeadingSpace
		if !spacedLikeProse && !hasSpace(loginName) && !strings.HasSuffix(loginName, ":") {
			return t.problem(i+1, "this row stands above the heading: move it down, or delete it if it is a title")
		}
		t.warn(i+1, "this line is taken for a title, and not for a user")
	}
	return nil
}

func (t *table) hasLoginAndSecret(row record) bool {
	var hasLogin, hasSecret bool
	for i, c := range t.heading {
		if row.trimmed(i) != "" {
			hasLogin = hasLogin || c == login
			hasSecret = hasSecret || c.isSecret()
		}
	}
	return hasLogin && hasSecret
}

func (t *table) user(row record) (User, error) {
	u := User{Line: row.line()}
	for i, field := range row.fields {
		if i >= len(t.heading) {
			return u, t.problem(field.line, "the row has more fields than the heading: put a field with a %q in quotes", t.reader.csv.Comma)
		}
		trimmed := row.trimmed(i)
		switch c := t.heading[i]; c {
		case login:
			if strings.HasPrefix(trimmed, "#") && !field.quoted {
				return u, t.problem(field.line, "CSV has no comments: delete the row, or put the name in quotes")
			}
			u.Name = trimmed
		case passwordHash:
			u.Hash = cmp.Or(trimmed, u.Hash)
		case passwordOrHash, plainPassword:
			if c == passwordOrHash && password.CheckImport(trimmed) == nil {
				u.Hash = trimmed
				continue
			}
			if doubt := doubtPassword(field, c); doubt != "" {
				return u, t.problem(field.line, "the password %s", doubt)
			}
			u.Password = field.text
		case groups:
			u.Groups = splitList(trimmed)
		case roles:
			u.Roles = splitList(trimmed)
		case privileges:
			u.Privileges = splitList(trimmed)
		}
	}
	if (u.Password == "") == (u.Hash == "") {
		return u, t.problem(u.Line, "the row needs either a password or a hash")
	}
	if u.Hash != "" {
		return u, checkHash(t.file, u)
	}
	return u, nil
}

func splitList(text string) []string {
	list := []string{}
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(",;|\n", r) }) {
		item = strings.TrimSpace(item)
		if item != "" {
			list = append(list, item)
		}
	}
	return list
}
