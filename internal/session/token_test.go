package session

import (
	"strings"
	"testing"
)

func FuzzParseCookie(f *testing.F) {
	ours, theirs := signer{[]byte("ours")}, signer{[]byte("theirs")}
	guest := ours.newGuest(42)
	if got, ok := ours.parse(guest.value); !ok || got != guest {
		f.Fatalf("got %+v, want %+v", got, guest)
	}
	for _, seed := range []string{"", "zz", newToken().value, guest.value, strings.ToLower(guest.value), theirs.newGuest(42).value} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		c, ok := ours.parse(value)
		isToken := len(value) == 2*tokenSize && strings.Trim(value, "0123456789ABCDEF") == ""
		if (ok && !c.guest) != isToken {
			t.Errorf("%q: got %+v, %v", value, c, ok)
		}
		if _, alsoTheirs := theirs.parse(value); c.guest && alsoTheirs {
			t.Errorf("%q is a guest under two keys", value)
		}
	})
}
