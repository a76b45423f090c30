// Package userfile reads lists of users as people keep them: in an htpasswd file,
// or in CSV from a spreadsheet. No error quotes a password.
package userfile

import (
	"fmt"
	"regexp"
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

// otherHash matches the usual ways of writing a hash, none of which must become somebody's password.
var otherHash = regexp.MustCompile(`^(\$[\w-]{1,14}\$.{8}|\{[\w-]{3,14}\}.{4}|(pbkdf2|argon2|bcrypt|scrypt)\w*[$:])`)

// Parse tells the two formats apart by the heading that CSV has. Errors are textfile.Problems.
func Parse(file string, raw []byte) (users []User, warnings []textfile.Problem, err error) {
	text, err := textfile.Decode(file, raw)
	if err != nil {
		return nil, nil, err
	}
	text = strings.ReplaceAll(text, "\n\ufeff", "\n") // where files have been joined
	if table, isCSV := findTable(file, text); isCSV {
		users, err = table.users()
		warnings = table.warnings
	} else {
		users, err = parseHtpasswd(file, text)
	}
	if err == nil && len(users) == 0 {
		err = textfile.Problem{File: file, Cause: "it has no users"}
	}
	return users, warnings, err
}

func parseHtpasswd(file, text string) (users []User, err error) {
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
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
	if err := password.CheckStored(u.Hash); err != nil {
		return textfile.Problem{File: file, Line: u.Line, Cause: fmt.Sprintf("%v: make it again with htpasswd -B, or give the password in CSV", err)}
	}
	return nil
}
