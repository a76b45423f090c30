package textfile

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const byteOrderMark = '\ufeff'

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode returns UTF-8, UTF-16 or UTF-32 text as UTF-8, with LF line ends and no
// byte-order mark. It neither guesses at a code page nor replaces what it cannot
// read: either is a Problem that names the line.
func Decode(name string, raw []byte) (string, error) {
	if utf8.Valid(raw) && !bytes.ContainsAny(raw, "\x00\r") {
		return strings.TrimLeft(string(raw), string(byteOrderMark)), nil
	}
	encoding := detect(raw)
	var decoded strings.Builder
	for len(raw) > 0 {
		r, size := encoding.next(raw)
		if size == 0 || r == 0 {
			sofar := lineEnds.Replace(decoded.String())
			return "", Problem{name, LineAt(sofar, len(sofar)), "this line is not " + encoding.name + " text: save the file as UTF-8"}
		}
		decoded.WriteRune(r)
		raw = raw[size:]
	}
	return lineEnds.Replace(strings.TrimLeft(decoded.String(), string(byteOrderMark))), nil
}

// An encoding's next returns the first character and its size, or a size of zero
// for damage. The decoders of x/text would put U+FFFD there and carry on.
type encoding struct {
	name string
	next func(raw []byte) (r rune, size int)
}

// detect goes by the byte-order mark, or else by the zeros that pad a first Latin
// character. UTF-32 is tried first, because it begins as UTF-16 does.
func detect(raw []byte) encoding {
	for _, wide := range []encoding{
		utf32In(binary.LittleEndian), utf32In(binary.BigEndian),
		utf16In(binary.LittleEndian), utf16In(binary.BigEndian),
	} {
		if r, size := wide.next(raw); size > 0 && (r == byteOrderMark || r <= 0xff) {
			return wide
		}
	}
	return encoding{"UTF-8", func(raw []byte) (rune, int) {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && !bytes.HasPrefix(raw, []byte(string(utf8.RuneError))) {
			return 0, 0
		}
		return r, size
	}}
}

func utf16In(order binary.ByteOrder) encoding {
	return encoding{"UTF-16", func(raw []byte) (rune, int) {
		if len(raw) < 2 {
			return 0, 0
		}
		first := rune(order.Uint16(raw))
		if !utf16.IsSurrogate(first) {
			return first, 2
		}
		if len(raw) >= 4 {
			if r := utf16.DecodeRune(first, rune(order.Uint16(raw[2:]))); r != utf8.RuneError {
				return r, 4
			}
		}
		return 0, 0
	}}
}

func utf32In(order binary.ByteOrder) encoding {
	return encoding{"UTF-32", func(raw []byte) (rune, int) {
		if len(raw) < 4 || !utf8.ValidRune(rune(order.Uint32(raw))) {
			return 0, 0
		}
		return rune(order.Uint32(raw)), 4
	}}
}
