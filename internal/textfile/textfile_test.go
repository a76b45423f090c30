package textfile

import (
	"errors"
	"strings"
	"testing"

	xencoding "golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEverySavedFormDecodesAlike(t *testing.T) {
	encodings := map[string]xencoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with mark":    unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE with mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE with mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	}
	for name, saved := range encodings {
		for _, want := range []string{"", "a", "{\n\né あ 😀 \ufffd\n"} {
			for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
				raw, err := saved.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", lineEnd)))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Decode("f", raw); got != want || err != nil {
					t.Errorf("%s, %q: got %q, %v, want %q", name, raw, got, err, want)
				}
			}
		}
	}
}

func TestDamageNamesItsLine(t *testing.T) {
	for raw, line := range map[string]int{
		"a\ncaf\xe9":                       2, // a code page
		"a\r\n\r\n\xe9":                    3,
		"a\rb\r\xe9":                       3,
		"abc\n\x00":                        2,
		"\xff\xfea\x00\n\x00b":             2, // UTF-16 cut short
		"\xff\xfe\n\x00\x3d\xd8a\x00":      2, // half a surrogate pair
		"\xff\xfe\x00\x00\x00\x00\x11\x00": 1, // past the last code point
	} {
		_, err := Decode("f", []byte(raw))
		if p, ok := errors.AsType[Problem](err); !ok || p.File != "f" || p.Line != line || !strings.Contains(p.Cause, "save the file as UTF-8") {
			t.Errorf("%q: got %v, want line %d and the fix", raw, err, line)
		}
	}
}

func TestProblemText(t *testing.T) {
	for p, want := range map[Problem]string{{"f", 3, "why"}: "f:3: why", {"f", 0, "why"}: "f: why"} {
		if p.Error() != want {
			t.Errorf("got %q, want %q", p.Error(), want)
		}
	}
}

func TestLineAt(t *testing.T) {
	for offset, want := range map[int]int{-1: 1, 0: 1, 1: 1, 2: 2, 99: 2} {
		if got := LineAt("a\nb", offset); got != want {
			t.Errorf("offset %d: got line %d, want %d", offset, got, want)
		}
	}
}
