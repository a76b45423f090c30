// Package secret derives every key from the one secret that the nodes share.
package secret

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"unicode/utf8"
)

const minLength = 32

// Secret is the shared secret. Printing it shows nothing of it.
type Secret struct{ text *string }

// Parse refuses a secret that is too short to be safe.
func Parse(text string) (Secret, error) {
	if n := utf8.RuneCountInString(text); n < minLength {
		return Secret{}, fmt.Errorf("the secret has %d characters and needs %d or more", n, minLength)
	}
	return Secret{&text}, nil
}

// Key returns 32 bytes that say nothing about the keys for other purposes.
func (s Secret) Key(purpose string) []byte {
	mac := hmac.New(sha256.New, []byte(*s.text))
	mac.Write([]byte("seatgate " + purpose))
	return mac.Sum(nil)
}
