// Package userfile reads lists of users as people keep them: in an htpasswd file,
// or in CSV from a spreadsheet. No error quotes a password.
package userfile

import (
	"fmt"
	"strings"

	"github.com/seatgate/seatgate/internal/password"
	"github.com/seatgate/seatgate/internal/textfile"
)

// User has either a Password or its Hash. A list is nil if the file does not have that column.
type User struct {
	Line                      int
	Name, Password, Hash      string
	Groups, Roles, Privileges []string
}

// Parse tells the two formats apart by the heading that CSV has. loginColumn is
// the title of the column with the login names, or empty to have it found.
// Errors are textfile.Problems.
func Parse(file, text, loginColumn string) (users []User, warnings []textfile.Problem, err error) {
	text = strings.ReplaceAll(text, "\n\ufeff", "\n") // where files have been joined
	table, isCSV := findTable(file, text, loginColumn)
	switch {
	case isCSV:
		users, err = table.users()
		warnings = table.warnings
	case loginColumn != "":
		err = textfile.Problem{File: file, Cause: fmt.Sprintf("it has no heading with the columns %q and password", loginColumn)}
	default:
		users, err = parseHtpasswd(file, text)
	}
	if err == nil && len(users) == 0 {
		err = textfile.Problem{File: file, Cause: "it has no users"}
	}
	return users, warnings, err
}

func parseHtpasswd(file, text string) (users []User, err error) {
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		fields := strings.SplitN(line, ":", 3) // the third is a comment
		if len(fields) < 2 {
			return nil, textfile.Problem{File: file, Line: i + 1, Cause: "expected name:hash, or CSV under a heading with the columns name and password"}
		}
		user := User{Line: i + 1, Name: strings.TrimSpace(fields[0]), Hash: strings.TrimSpace(fields[1])}
		if err := checkHash(file, user); err != nil {
			return nil, err
		}
		users = append(users, user)
	}
	return users, nil
}

func checkHash(file string, u User) error {
	if err := password.CheckImport(u.Hash); err != nil {
		return textfile.Problem{File: file, Line: u.Line, Cause: fmt.Sprintf("%v: leave this user out, and give them a new password", err)}
	}
	return nil
}
