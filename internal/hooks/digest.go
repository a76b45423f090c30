package hooks

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"hash"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/password"
)

var hashes = map[string]func() hash.Hash{"MD5": md5.New, "SHA1": sha1.New, "SHA256": sha256.New, "SHA512": sha512.New}

func (r *run) generateDigest(c goja.FunctionCall) any {
	algorithm := strings.ToUpper(text(c.Argument(1)))
	if algorithm == "4D" {
		return password.Digest4D(text(c.Argument(0)))
	}
	if hashes[algorithm] == nil {
		panic(r.vm.NewTypeError(`generateDigest takes "4D", "MD5", "SHA1", "SHA256" or "SHA512"`))
	}
	return hexSum(hashes[algorithm](), text(c.Argument(0)))
}

func (r *run) generateHMAC(c goja.FunctionCall) any {
	algorithm := hashes[strings.ToUpper(text(c.Argument(2)))]
	if algorithm == nil || !goja.IsString(c.Argument(1)) {
		panic(r.vm.NewTypeError(`generateHMAC takes a text, a key, and "MD5", "SHA1", "SHA256" or "SHA512"`))
	}
	return hexSum(hmac.New(algorithm, []byte(c.Argument(1).String())), text(c.Argument(0)))
}

func hexSum(h hash.Hash, data string) string {
	h.Write([]byte(data))
	return hex.EncodeToString(h.Sum(nil))
}
