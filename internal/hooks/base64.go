package hooks

import (
	"encoding/base64"
	"strings"

	"github.com/dop251/goja"
	"golang.org/x/text/encoding/charmap"
)

// btoa and atob are those of browsers, for which a text is bytes in Latin-1.
func (r *run) btoa(c goja.FunctionCall) any {
	bytes, err := charmap.ISO8859_1.NewEncoder().Bytes([]byte(text(c.Argument(0))))
	if err != nil {
		panic(r.vm.NewTypeError("btoa takes characters up to U+00FF: for UTF-8, pass it unescape(encodeURIComponent(text))"))
	}
	r.reserveText(int64(base64.StdEncoding.EncodedLen(len(bytes))))
	return base64.StdEncoding.EncodeToString(bytes)
}

var whitespace = strings.NewReplacer(" ", "", "\t", "", "\n", "", "\f", "", "\r", "")

// atob does without the padding, and skips white space.
func (r *run) atob(c goja.FunctionCall) any {
	encoded := whitespace.Replace(text(c.Argument(0)))
	encoding := base64.StdEncoding
	if len(encoded)%4 != 0 {
		encoding = base64.RawStdEncoding
	}
	bytes, err := encoding.DecodeString(encoded)
	if err != nil {
		panic(r.vm.NewTypeError("atob takes Base64, and this text is not"))
	}
	decoded, err := charmap.ISO8859_1.NewDecoder().Bytes(bytes)
	r.check(err)
	return string(decoded)
}
