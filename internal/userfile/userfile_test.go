package userfile

import (
	"fmt"
	"strings"
	"testing"
)

var hash = "$2y$05$" + strings.Repeat("a", 53)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"# user, hash\r\n\r\néva:" + hash + ":a comment\r\n":                      "[{3 éva  HASH [] [] []}]",
		"name,password,roles\na,\"p, q \",\"x; y\"\n,,\nb," + hash + ",":          "[{2 a p, q   [] [x y] []} {4 b  HASH [] [] []}]",
		"\ufeffsep=;\nOur users\n\nUser Name;Password;Group;Phone;\n a ;p:1;g;5;": `[{5 a p:1  [g] [] []}] [f:4: the column "Phone" is ignored]`,
		"login, password_hash, privileges\na, " + hash + ", x|y":                  "[{2 a  HASH [] [] [x y]}]",
		"password\tuser\n007\ta": "[{2 a 007  [] [] []}]",

		"a:" + hash + "\nb:$apr1$hush$hush":            "f:2: the hash is not a whole one of bcrypt",
		"a:hush":                                       "f:1: the hash is not a whole one of bcrypt",
		"a,hush":                                       "f:1: expected name:hash",
		"name,password\na,{SHA}hush":                   "f:2: the password looks like a hash",
		"name,password\na,hush,hush":                   "f:2: the row has more fields",
		"name,password\na,hush ":                       "f:2: the password starts or ends with a space",
		"name,password\n\"a\nb\",p\nc":                 "f:4: the row needs either",
		"title\nname,password\na,\"hush\nb,c":          "f:3: not valid CSV",
		"user,login,password\na,b,hush":                "f:1: the login name could be in",
		"name,password\na,p\n\ufeffname,password\nb,q": "[{2 a p  [] [] []} {4 b q  [] [] []}]",
		"a,hush\nname,password\nb,hush":                "f:1: this row stands above",
		"name,password\na,null":                        "f:2: the password is what an export writes",
		"name,password\na,pbkdf2_sha256$hush":          "f:2: the password looks like a hash",
		"name,password\n#a,hush":                       "f:2: CSV has no comments",
		"name,password,groups\na,hush,hush,":           "f:2: the row has more fields",
		"name,password\na,\"hush\nb,hush\"":            "f:2: the password runs over several lines",
		"name,password\n":                              "f: it has no users",
	} {
		users, warnings, err := Parse("f", text, "")
		got := strings.ReplaceAll(fmt.Sprint(users, warnings), hash, "HASH")
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) || strings.Contains(got, "hush") {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
