package textfile

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	xencoding "golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// windowsNames has the code pages that the registries know by another name than Windows does.
var windowsNames = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}

// DecodeAs is Decode for text in a named encoding, such as windows-1252 or
// shift-jis. A byte-order mark overrules the name.
func DecodeAs(name string, raw []byte, encodingName string) (string, error) {
	named, err := findEncoding(encodingName)
	if err != nil {
		return "", err
	}
	if first, _ := detect(raw).next(raw); first == byteOrderMark {
		return Decode(name, raw)
	}
	decoded, err := named.NewDecoder().Bytes(raw)
	if err != nil {
		return "", Problem{File: name, Cause: "it is not " + encodingName + " text"}
	}
	if isUTF8BeyondASCII(raw) && !bytes.Equal(decoded, raw) {
		return "", Problem{File: name, Cause: "it is UTF-8 text, which " + encodingName + " would garble"}
	}
	text := lineEnds.Replace(string(decoded))
	// The decoders put U+FFFD in the place of what they cannot read.
	if damage := strings.IndexAny(text, "\ufffd\x00"); damage >= 0 {
		return "", Problem{File: name, Line: LineAt(text, damage), Cause: "this line is not " + encodingName + " text"}
	}
	return text, nil
}

// findEncoding knows the names that browsers do, and IANA's for the DOS code pages.
func findEncoding(name string) (xencoding.Encoding, error) {
	name = cmp.Or(windowsNames[strings.ToLower(name)], name)
	if found, err := htmlindex.Get(name); err == nil {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(name); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("%q is not the name of an encoding, such as windows-1252, shift-jis or cp850", name)
}

// isUTF8BeyondASCII is next to never true of text in another encoding.
func isUTF8BeyondASCII(raw []byte) bool {
	return utf8.Valid(raw) && utf8.RuneCount(raw) < len(raw)
}
