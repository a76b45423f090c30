package password

import (
	"context"
	"crypto/md5"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// directoryScheme marks a bcrypt hash of the password's 4D digest.
const directoryScheme = "4d:"

// decoy costs as much to check as a user's hash.
var decoy = fmt.Sprintf("%s$2a$%02d$%s", directoryScheme, defaultCost, strings.Repeat(".", 53))

// HashForDirectory hashes the password's 4D digest, so that one hash checks both
// forms, at any length. Accents count the same however a keyboard composes them.
func (h *Hasher) HashForDirectory(ctx context.Context, password string) (string, error) {
	if !utf8.ValidString(password) {
		return "", errors.New("the password is not UTF-8 text")
	}
	hash, err := h.Generate(ctx, Digest4D(norm.NFC.String(password)), defaultCost)
	if err != nil {
		return "", err
	}
	return directoryScheme + hash, nil
}

// CheckDirectory checks a password, or its digest, against what HashForDirectory
// or Import returned. An empty stored hash, for an unknown user, takes as long and is false.
func (h *Hasher) CheckDirectory(ctx context.Context, stored, secret string, isDigest bool) (bool, error) {
	// All invalid bytes have the digest of U+FFFD, so they must match nothing.
	canMatch := stored != "" && utf8.ValidString(secret)
	if stored == "" {
		stored = decoy
	}
	if IsLegacy(stored) {
		matches, err := h.verifyLegacy(ctx, stored, secret)
		return matches && canMatch && !isDigest, err
	}
	hash, ofDigest := strings.CutPrefix(stored, directoryScheme)
	switch {
	case !ofDigest: // imported: a hash of the password itself, which no digest can match
		canMatch = canMatch && !isDigest
	case !isDigest:
		secret = Digest4D(norm.NFC.String(secret))
	}
	matches, err := h.Verify(ctx, secret, hash)
	return matches && canMatch, err
}

// CheckStored returns why the directory could not check passwords against a hash, or nil.
func CheckStored(stored string) error {
	if IsLegacy(stored) {
		_, _, err := splitLegacy(stored)
		return err
	}
	return checkHash(strings.TrimPrefix(stored, directoryScheme))
}

// Digest4D is 4D's legacy digest: MD5 of the text in UTF-16BE with a closing zero, in Base64.
func Digest4D(text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text + "\x00")) {
		encoded = binary.BigEndian.AppendUint16(encoded, unit)
	}
	sum := md5.Sum(encoded)
	return base64.StdEncoding.EncodeToString(sum[:])
}
