package hooks

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"strings"

	"github.com/dop251/goja"

	"github.com/seatgate/seatgate/internal/password"
)

func (r *run) generateDigest(c goja.FunctionCall) any {
	data := []byte(text(c.Argument(0)))
	switch strings.ToUpper(text(c.Argument(1))) {
	case "4D":
		return password.Digest4D(string(data))
	case "MD5":
		return fmt.Sprintf("%x", md5.Sum(data))
	case "SHA1":
		return fmt.Sprintf("%x", sha1.Sum(data))
	case "SHA256":
		return fmt.Sprintf("%x", sha256.Sum256(data))
	case "SHA512":
		return fmt.Sprintf("%x", sha512.Sum512(data))
	}
	panic(r.vm.NewTypeError(`generateDigest takes "4D", "MD5", "SHA1", "SHA256" or "SHA512"`))
}
