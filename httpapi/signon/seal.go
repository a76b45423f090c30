package signon

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"

	"golang.org/x/crypto/chacha20poly1305"
)

// sealer hands values to a browser, which can neither read nor change them. Its nonces
// are long enough to be random, however many flows strangers start.
type sealer struct{ key []byte }

func (s sealer) seal(purpose string, value any) (string, error) {
	cipher, err := chacha20poly1305.NewX(s.key)
	if err != nil {
		return "", err
	}
	var plain bytes.Buffer
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false) // Each & of a link would take six bytes.
	if err := encoder.Encode(value); err != nil {
		return "", err
	}
	nonce := make([]byte, cipher.NonceSize())
	_, _ = rand.Read(nonce) // It never fails.
	return base64.RawURLEncoding.EncodeToString(cipher.Seal(nonce, nonce, plain.Bytes(), []byte(purpose))), nil
}

func (s sealer) open(purpose, text string, into any) error {
	cipher, err := chacha20poly1305.NewX(s.key)
	if err != nil {
		return err
	}
	sealed, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(sealed) < cipher.NonceSize() {
		return errors.New("this is no sealed value")
	}
	plain, err := cipher.Open(nil, sealed[:cipher.NonceSize()], sealed[cipher.NonceSize():], []byte(purpose))
	if err != nil {
		return err
	}
	return json.Unmarshal(plain, into)
}
