package password

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"sync"

	"golang.org/x/crypto/bcrypt"
)

// maxVerified bounds the matches that are remembered. Past it, all are forgotten.
const maxVerified = 10_000

type rememberingKey struct{}

// Remembering returns a context in which a password that has matched a hash
// before costs no bcrypt, for clients that send theirs with every request. A
// changed password has another hash, so nothing stale is ever believed.
func Remembering(ctx context.Context) context.Context {
	return context.WithValue(ctx, rememberingKey{}, true)
}

// IsRemembering reports whether a context comes from Remembering.
func IsRemembering(ctx context.Context) bool { return ctx.Value(rememberingKey{}) != nil }

var verifiedKey = []byte(rand.Text())

// verified holds, for each hash, a MAC of the password that has matched it.
type verified struct {
	mu     sync.Mutex
	byHash map[string]string
}

// of is empty if no password has matched the hash.
func (v *verified) of(hash string) string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.byHash[hash]
}

func (v *verified) add(hash, mac string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.byHash == nil || len(v.byHash) >= maxVerified {
		v.byHash = map[string]string{}
	}
	v.byHash[hash] = mac
}

func (h *Hasher) runUnlessRemembered(ctx context.Context, hash, password string, slowly func() error) error {
	if !IsRemembering(ctx) {
		return h.run(ctx, slowly)
	}
	signer := hmac.New(sha256.New, verifiedKey)
	signer.Write([]byte(hash + password)) // The hash keeps equal passwords from having equal MACs.
	mac := string(signer.Sum(nil))
	remembered := h.verified.of(hash)
	if remembered == mac {
		return nil
	}
	err := h.run(ctx, func() error {
		if h.verified.of(hash) == mac { // A request that was ahead in the queue has checked it.
			return nil
		}
		if err := slowly(); err != nil {
			return err
		}
		h.verified.add(hash, mac)
		return nil
	})
	if errors.Is(err, ErrBusy) && remembered != "" {
		// The right password would have passed, so the caller has had a guess, which must count.
		return bcrypt.ErrMismatchedHashAndPassword
	}
	return err
}
