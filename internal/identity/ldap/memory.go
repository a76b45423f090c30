package ldap

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"maps"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/seatgate/seatgate/internal/identity"
)

const (
	rememberFor = time.Minute
	// maxMemoryBytes bounds one memory. Past it, all is forgotten.
	maxMemoryBytes = 16 << 20
	// answerBytes is about what an answer takes beside its texts.
	answerBytes = 512
)

// memory keeps a server's answers for a minute, and never an error. Of a question,
// which may hold a password, it keeps only a MAC under a key of its own.
type memory[T any] struct {
	now    func() time.Time
	sizeOf func(T) int
	key    []byte
	// asking makes one bind of a browser's parallel requests, so that a typo does not lock the account.
	asking singleflight.Group

	mu      sync.Mutex
	answers map[string]answer[T]
	bytes   int
	swept   time.Time
}

type answer[T any] struct {
	value   T
	expires time.Time
}

func newMemory[T any](now func() time.Time, sizeOf func(T) int) *memory[T] {
	return &memory[T]{now: now, sizeOf: sizeOf, key: []byte(rand.Text()), answers: map[string]answer[T]{}}
}

// sizeOf counts the claims thrice, since the groups' names and DNs are kept beside them.
func sizeOf(who identity.Identity) int { return 3 * len(who.Claims) }

// recall calls ask, unless the question has been answered within the minute.
func (m *memory[T]) recall(ask func() (T, error), question ...string) (T, error) {
	signer := hmac.New(sha256.New, m.key)
	fmt.Fprintf(signer, "%q", question)
	mac := string(signer.Sum(nil))

	result, err, _ := m.asking.Do(mac, func() (any, error) {
		if value, found := m.get(mac); found {
			return value, nil
		}
		value, err := ask()
		if err == nil {
			m.put(mac, value)
		}
		return value, err
	})
	return result.(T), err
}

func (m *memory[T]) get(mac string) (T, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	known, found := m.answers[mac]
	return known.value, found && m.now().Before(known.expires)
}

func (m *memory[T]) put(mac string, value T) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.sweep()
	size := answerBytes + m.sizeOf(value)
	if m.bytes+size > maxMemoryBytes {
		clear(m.answers)
		m.bytes = 0
	}
	m.answers[mac] = answer[T]{value: value, expires: m.now().Add(rememberFor)}
	m.bytes += size
}

// sweep drops the answers that have expired, once a minute, and counts the rest anew.
func (m *memory[T]) sweep() {
	now := m.now()
	if now.Sub(m.swept) < rememberFor {
		return
	}
	m.swept = now
	maps.DeleteFunc(m.answers, func(_ string, known answer[T]) bool { return !now.Before(known.expires) })
	m.bytes = 0
	for _, known := range m.answers {
		m.bytes += answerBytes + m.sizeOf(known.value)
	}
}
