package userfile

import (
	"fmt"
	"strings"
	"testing"
)

// describe returns the names with their passwords or hashes and then the warnings, or else the error.
func describe(text, loginColumn string) string {
	users, warnings, err := Parse("f", text, loginColumn)
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, u := range users {
		if u.Hash != "" {
			parts = append(parts, u.Name+" has the hash "+u.Hash)
		} else {
			parts = append(parts, u.Name+"="+u.Password)
		}
	}
	return fmt.Sprint(parts, warnings)
}

func wantEach(t *testing.T, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		if got := describe(text, ""); !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestNoUserIsDroppedAsAHeading(t *testing.T) {
	wantEach(t, map[string]string{
		"username,password\nuser1,password1\nUser 2,Password2!": "[user1=password1 User 2=Password2!] []",
		"username,password\na,p\nUsername, Password\nb,q":       "[a=p b=q] []",
		"username,password\na,p\nuser,password":                 "f:3: this row could be a user or another heading",
		"username,password\na,p\npassword,username\nq,b":        "f:3: this row could be a user or another heading",
		"user1,password1\nuser2,password2":                      "f:1: expected name:hash",
	})
}

func TestTitlesAreToldFromUsers(t *testing.T) {
	wantEach(t, map[string]string{
		"Our team, spring 2030\nname,password\na,p":      "[a=p] [f:1: this line is taken for a title",
		"Team, 2030\nname,password\na,p":                 "[a=p] [f:1: this line is taken for a title",
		"Exported:,2030-01-31\nname,password\na,p":       "[a=p] [f:1: this line is taken for a title",
		"\"Our team, spring 2030\",\nname,password\na,p": "[a=p] []",
		"#,name,password\n1,a,p":                         "[a=p]",
		"a,p,\nname,password,roles\nb,q,":                "f:1: this row stands above the heading",
	})
}

func TestTheLoginColumnWins(t *testing.T) {
	wantEach(t, map[string]string{
		"E-mail,Password\nzoe@example.org,p":                   "[zoe@example.org=p] []",
		"Login ID,Password\nzoe,p":                             "[zoe=p] []",
		"Name,Login ID,Password\nZoe Roy,zoe,p":                `[zoe=p] [f:1: the login names are taken from the column "Login ID"`,
		"name,user_id,password\nzoe,a0ee-9c0b,p":               "f:1: the login name could be in",
		"Name,User ID,Password\nZoe Roy,zroy,p":                "[zroy=p]",
		"Name,E-mail,Password\nZoe Roy,zoe@example.org,p":      "[zoe@example.org=p]",
		"name,email,password\nzoe,zoe@example.org,p":           `[zoe=p] [f:1: the login names are taken from the column "name"`,
		"E-mail,Username,Password\nzoe@example.org,zoe,p":      "[zoe=p]",
		"User ID,Name,Password\n17,zoe,p":                      "[zoe=p]",
		"User ID,Name,Password\n17,Zoe Roy,p":                  `f:1: the login name could be in "User ID" or "Name": choose with --login-column`,
		"Name,E-mail,Password\nZoe Roy,z@x.org,p\nk,k@x.org,q": "f:1: the login name could be in",
	})
}

func TestTheLoginColumnCanBeChosen(t *testing.T) {
	for title, want := range map[string]string{"badge no": "[17=p]", "Name": "[Zoe Roy=p]", "Nick": `f: it has no heading with the columns "Nick"`} {
		if got := describe("Badge No.,Name,Login,Password\n17,Zoe Roy,zoe,p", title); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", title, got, want)
		}
	}
}

func TestNoHashBecomesAPassword(t *testing.T) {
	hex := func(length int) string { return strings.Repeat("9f", length/2) }
	for _, text := range []string{
		hex(32), hex(40), hex(64), strings.ToUpper(hex(128)), "*" + hex(40), "0x" + hex(64), "md5" + hex(32), hex(32) + ":salt",
		"sha1$salt$" + hex(40), "$P$B" + hex(30), "$2y$10$cutshort", "$argon2id$v=19$" + hex(22), "$new$salt$" + hex(22),
		"{SSHA}" + hex(32), hex(22) + "==",
	} {
		wantEach(t, map[string]string{
			"name,password\na,p\nb," + text:  "f:3: the password looks like a hash",
			"name,plain password\nb," + text: "[b=" + text + "]",
		})
	}
	wantEach(t, map[string]string{"name,password\na,4d:" + hash: "[a has the hash 4d:"})
}

func TestOddPasswordsAreKept(t *testing.T) {
	for _, text := range []string{"$ecret", "$uper$ecret123", "$a$b$c$d$e$f$g", "{curly}braces", "deadbeef", "12345678901234567890"} {
		wantEach(t, map[string]string{"name,password\na," + text: "[a=" + text + "]"})
	}
}

func TestWhatASpreadsheetHasSpoiltIsRefused(t *testing.T) {
	wantEach(t, map[string]string{
		"name,password\na,1.23457E+11": "f:2: the password looks like a number",
		"name,password\na,#NAME?":      "f:2: the password is what an export writes",
	})
}

func TestHashesThatCanBeCheckedAreImported(t *testing.T) {
	for _, text := range []string{"$apr1$h8uExAXs$K6zpSZG0yqFEj2okTglk4.", "{SHA}WN29DAhyev6cAXAOXvLOUNcZ7vE=", hash} {
		wantEach(t, map[string]string{
			"a:" + text:                "[a has the hash " + text,
			"name,password\na," + text: "[a has the hash " + text,
		})
	}
}
