package textfile

import (
	"strings"
	"testing"
)

func TestDecode(t *testing.T) {
	for _, raw := range []string{"a\né", "\ufeffa\r\né", "a\ré", "\xff\xfea\x00\n\x00\xe9\x00", "\xfe\xff\x00a\x00\n\x00\xe9", "a\x00\n\x00\xe9\x00"} {
		if got, err := Decode("f", []byte(raw)); err != nil || got != "a\né" {
			t.Errorf("%q: got %q, %v", raw, got, err)
		}
	}
	for raw, want := range map[string]string{"a\n\xe9": "f:2: ", "\xff\xfea": "f: the file is damaged"} {
		if _, err := Decode("f", []byte(raw)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", raw, err, want)
		}
	}
}
