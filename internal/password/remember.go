package password

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"sync"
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

var verifiedKey = []byte(rand.Text())

// verified holds MACs of the pairs of hash and password that have matched.
type verified struct {
	mu    sync.Mutex
	pairs map[string]bool
}

func (v *verified) has(pair string) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.pairs[pair]
}

func (v *verified) add(pair string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.pairs == nil || len(v.pairs) >= maxVerified {
		v.pairs = map[string]bool{}
	}
	v.pairs[pair] = true
}

func (h *Hasher) runUnlessRemembered(ctx context.Context, hash, password string, slowly func() error) error {
	if ctx.Value(rememberingKey{}) == nil {
		return h.run(ctx, slowly)
	}
	mac := hmac.New(sha256.New, verifiedKey)
	mac.Write([]byte(hash + password)) // a hash ends in a part of fixed length
	pair := string(mac.Sum(nil))
	if h.verified.has(pair) {
		return nil
	}
	return h.run(ctx, func() (err error) {
		if h.verified.has(pair) { // by a request that was ahead in the queue
			return nil
		}
		if err = slowly(); err == nil {
			h.verified.add(pair)
		}
		return err
	})
}
