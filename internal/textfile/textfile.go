// Package textfile reads the files that people type, however their editor saved
// them, and says where one is wrong.
package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// Problem is an error or a warning about a place in a file.
type Problem struct {
	File string
	// Line is zero when the problem is with the file as a whole.
	Line  int
	Cause string
}

func (p Problem) Error() string {
	if p.Line == 0 {
		return p.File + ": " + p.Cause
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Cause)
}

// Decode returns UTF-8 or UTF-16 text as UTF-8, with LF line ends and no
// byte-order mark. It does not guess at code pages.
func Decode(name string, raw []byte) (string, error) {
	if order, ok := utf16Order(raw); ok {
		decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(raw)
		if err != nil || len(raw)%2 != 0 {
			return "", Problem{File: name, Cause: "the file is damaged UTF-16: save it as UTF-8"}
		}
		raw = decoded
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(raw), "\ufeff"))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", Problem{name, i + 1, "the text is neither UTF-8 nor UTF-16: save the file as UTF-8"}
		}
	}
	return text, nil
}

// utf16Order goes by the byte-order mark, or else by the zero half of a first ASCII character.
func utf16Order(raw []byte) (unicode.Endianness, bool) {
	if len(raw) < 2 {
		return unicode.BigEndian, false
	}
	if bytes.HasPrefix(raw, []byte{0xff, 0xfe}) || raw[1] == 0 {
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, bytes.HasPrefix(raw, []byte{0xfe, 0xff}) || raw[0] == 0
}

// LineAt returns the number of the line that holds a byte offset.
func LineAt(text string, offset int) int {
	return 1 + strings.Count(text[:min(max(offset, 0), len(text))], "\n")
}
