package textfile

import (
	"strings"
	"testing"
)

func TestANamedEncodingIsDecoded(t *testing.T) {
	for _, c := range []struct{ encoding, raw, want string }{
		{"windows-1252", "Zo\xeb\r\n\x80", "Zoë\n€"},
		{"CP1252", "plain", "plain"},
		{"Shift-JIS", "\x93\x63\x92\x86\x95\x5c", "田中表"},
		{"cp932", "\x93\x63", "田"},
		{"cp850", "Zo\x89", "Zoë"},
		{"macintosh", "Zo\x91\r", "Zoë\n"},
		{"utf-8", "Zoë", "Zoë"},
		{"utf-16le", "\x3f\x04", "п"},
		{"windows-1252", "\ufeffZoë", "Zoë"},
		{"windows-1252", "\xff\xfe\xeb\x00", "ë"},
	} {
		got, err := DecodeAs("f", []byte(c.raw), c.encoding)
		if err != nil || got != c.want {
			t.Errorf("%q as %s: got %q, %v, want %q", c.raw, c.encoding, got, err, c.want)
		}
	}
}

func TestTheWrongEncodingIsRefused(t *testing.T) {
	for _, c := range []struct{ encoding, raw, want string }{
		{"shift-jis", "a\r\nZo\xeb\r\n", "f:2: this line is not shift-jis text"},
		{"windows-1252", "Zoë", "f: it is UTF-8 text"},
		{"windows-1252", "a\x00b\x00", "f:1: this line is not windows-1252 text"},
		{"ansi", "a", `"ansi" is not the name of an encoding`},
	} {
		got, err := DecodeAs("f", []byte(c.raw), c.encoding)
		if err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%q as %s: got %q, %v, want %s", c.raw, c.encoding, got, err, c.want)
		}
	}
}
