package userfile

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// column is what the fields under one title hold.
type column string

const (
	ignored column = ""

	// Each of these four may hold the login names.
	login  column = "login"
	userID column = "user ID"
	name   column = "name"
	email  column = "e-mail address"

	passwordOrHash column = "password"
	plainPassword  column = "plain password"
	passwordHash   column = "hash"
	groups         column = "groups"
	roles          column = "roles"
	privileges     column = "privileges"
)

// columns has what people call each one, as simplify writes it.
var columns = map[string]column{
	"login": login, "loginid": login, "loginname": login, "logon": login, "logonid": login, "logonname": login,
	"user": login, "username": login, "userlogin": login, "samaccountname": login,
	"userid": userID, "uid": userID,
	"name":  name,
	"email": email, "emailaddress": email, "mail": email, "useremail": email,
	"password": passwordOrHash, "passwd": passwordOrHash, "pwd": passwordOrHash,
	"plainpassword": plainPassword,
	"hash":          passwordHash, "passwordhash": passwordHash,
	"group": groups, "groups": groups,
	"role": roles, "roles": roles,
	"privilege": privileges, "privileges": privileges,
}

// simplify keeps digits, so that the row user1,password1 is no heading.
func simplify(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}

func (c column) mayBeLogin() bool { return c == login || c == userID || c == name || c == email }

func (c column) isSecret() bool {
	return c == passwordOrHash || c == plainPassword || c == passwordHash
}

// readHeading returns the column under each title, and whether the titles make a heading.
func readHeading(titles []string, loginTitle string) (heading []column, ok bool) {
	for _, title := range titles {
		found := columns[simplify(title)]
		switch {
		case loginTitle == "":
		case simplify(title) == simplify(loginTitle):
			found = login
		case found.mayBeLogin():
			found = ignored
		}
		heading = append(heading, found)
	}
	return heading, slices.ContainsFunc(heading, column.mayBeLogin) && slices.ContainsFunc(heading, column.isSecret)
}

// chooseLogin leaves the heading with one login column, and ignores its rivals.
func (t *table) chooseLogin() error {
	var candidates []int
	for i, c := range t.heading {
		if c.mayBeLogin() {
			candidates = append(candidates, i)
		}
	}
	chosen := t.likeliestLogins(candidates)
	if len(chosen) != 1 {
		var titles []string
		for _, i := range candidates {
			titles = append(titles, fmt.Sprintf("%q", t.titles.fields[i].text))
		}
		return t.problem(t.titles.line(), "the login name could be in %s: choose with --login-column", strings.Join(titles, " or "))
	}
	for _, i := range candidates {
		t.heading[i] = ignored
	}
	t.heading[chosen[0]] = login
	if len(candidates) > 1 {
		t.warn(t.titles.line(), "the login names are taken from the column %q; --login-column chooses another", t.titles.fields[chosen[0]].text)
	}
	return nil
}

// likeliestLogins returns the best of the candidates. Several or none mean that the file does not tell.
func (t *table) likeliestLogins(candidates []int) []int {
	if len(candidates) == 1 {
		return candidates
	}
	for _, kind := range []column{login, userID, name, email} {
		found := slices.DeleteFunc(slices.Clone(candidates), func(i int) bool { return t.heading[i] != kind })
		if len(found) == 0 {
			continue
		}
		switch {
		case kind == userID && t.count(found[0], isNumber) == len(t.rows):
			continue // These are probably the keys of a database.
		case kind == userID && t.hasOneWordNames():
			return nil // The IDs may be keys of another form.
		case kind == name && t.count(found[0], hasSpace) == len(t.rows):
			continue // These are people's full names.
		case kind == name && t.count(found[0], hasSpace) > 0:
			return nil
		}
		return found
	}
	return nil
}

func (t *table) hasOneWordNames() bool {
	names := slices.Index(t.heading, name)
	return names >= 0 && t.count(names, hasSpace) == 0
}

// count returns the number of rows whose field in a column passes a test.
func (t *table) count(column int, passes func(string) bool) (n int) {
	for _, row := range t.rows {
		if passes(row.trimmed(column)) {
			n++
		}
	}
	return n
}

func isNumber(text string) bool { return strings.Trim(text, "0123456789") == "" }

func hasSpace(text string) bool { return strings.ContainsFunc(text, unicode.IsSpace) }
