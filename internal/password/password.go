// Package password hashes and checks passwords, a bounded number at a time.
package password

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"runtime"

	"golang.org/x/crypto/bcrypt"
)

// ErrBusy means that a password did not get its turn: the queue was full, or the
// caller's context ended first.
var ErrBusy = errors.New("too many passwords are being checked at once")

var errNotBcrypt = errors.New("the stored hash is not bcrypt ($2a$, $2b$ or $2y$)")

const (
	defaultCost = 10
	// maxCost takes seconds, and a running bcrypt cannot be interrupted.
	maxCost = 16
	// maxLength is as much of a password as bcrypt reads, in bytes.
	maxLength = 72
	// queuePerWorker is about as many as one core hashes in the time a client will wait.
	queuePerWorker = 256
)

var bcryptHash = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)

// Hasher runs bcrypt. It is safe for concurrent use.
type Hasher struct {
	admitted, running chan struct{}
	verified          verified
}

// NewHasher returns a Hasher that runs at most parallel hashes at once. It always
// leaves a core to the rest of the program, since bcrypt never yields and every
// other goroutine would wait for a preemption. On a single core it runs one.
func NewHasher(parallel int) *Hasher {
	parallel = max(1, min(parallel, runtime.GOMAXPROCS(0)-1))
	return &Hasher{admitted: make(chan struct{}, parallel*queuePerWorker), running: make(chan struct{}, parallel)}
}

// run waits for a turn, in order of arrival.
func (h *Hasher) run(ctx context.Context, work func() error) error {
	select {
	case h.admitted <- struct{}{}:
		defer func() { <-h.admitted }()
	default:
		return ErrBusy
	}
	select {
	case h.running <- struct{}{}:
		defer func() { <-h.running }()
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		return ErrBusy
	}
	return work()
}

// Generate returns a bcrypt hash. A cost of zero stands for 10. A password that is
// longer than bcrypt reads is an error.
func (h *Hasher) Generate(ctx context.Context, password string, cost int) (string, error) {
	if cost == 0 {
		cost = defaultCost
	}
	if cost < bcrypt.MinCost || cost > maxCost {
		return "", fmt.Errorf("the bcrypt cost must be from %d to %d", bcrypt.MinCost, maxCost)
	}
	if len(password) > maxLength {
		return "", fmt.Errorf("the password is longer than the %d bytes that bcrypt reads", maxLength)
	}
	var hash []byte
	err := h.run(ctx, func() (err error) {
		hash, err = bcrypt.GenerateFromPassword([]byte(password), cost)
		return err
	})
	return string(hash), err
}

// Verify checks a password against a bcrypt hash. One that is longer than bcrypt
// reads matches nothing, rather than being cut.
func (h *Hasher) Verify(ctx context.Context, password, hash string) (bool, error) {
	if err := checkHash(hash); err != nil {
		return false, err
	}
	matches, err := h.compare(ctx, hash, password, func() error {
		return bcrypt.CompareHashAndPassword([]byte(hash), []byte(password))
	})
	return matches && len(password) <= maxLength, err
}

// compare gives a slow comparison of a hash and a password its turn.
func (h *Hasher) compare(ctx context.Context, hash, password string, slowly func() error) (bool, error) {
	err := h.runUnlessRemembered(ctx, hash, password, slowly)
	if errors.Is(err, bcrypt.ErrMismatchedHashAndPassword) {
		return false, nil
	}
	return err == nil, err
}

func checkHash(hash string) error {
	cost, err := bcrypt.Cost([]byte(hash))
	if err != nil || !bcryptHash.MatchString(hash) {
		return errNotBcrypt
	}
	if cost > maxCost {
		return fmt.Errorf("the stored hash has cost %d, over the limit of %d", cost, maxCost)
	}
	return nil
}
