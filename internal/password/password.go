// Package password hashes and checks passwords, a bounded number at a time.
package password

import (
	"context"
	"crypto/md5"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf16"

	"golang.org/x/crypto/bcrypt"
)

// ErrBusy means that too many passwords are waiting to be hashed.
var ErrBusy = errors.New("too many passwords are being checked at once")

const (
	defaultCost = 10
	// maxCost takes seconds, and a running bcrypt cannot be interrupted.
	maxCost = 16
	// maxLength is as much of a password as bcrypt reads.
	maxLength = 72
	// queuePerWorker is about as many as one core hashes in the time a client will wait.
	queuePerWorker = 256
	// directoryScheme marks a bcrypt hash of the password's 4D digest.
	directoryScheme = "4d:"
)

var bcryptHash = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)

// decoy costs as much to check as a user's hash, and matches nothing.
var decoy = fmt.Sprintf("$2a$%d$%s", defaultCost, strings.Repeat(".", 53))

// Hasher runs bcrypt.
type Hasher struct{ admitted, running chan struct{} }

// NewHasher returns a Hasher that keeps at most parallel cores busy.
func NewHasher(parallel int) *Hasher {
	return &Hasher{admitted: make(chan struct{}, parallel*queuePerWorker), running: make(chan struct{}, parallel)}
}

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
		return work()
	case <-ctx.Done():
		return ErrBusy
	}
}

// Generate returns a bcrypt hash. A cost of zero stands for 10.
func (h *Hasher) Generate(ctx context.Context, password string, cost int) (string, error) {
	if cost == 0 {
		cost = defaultCost
	}
	if cost < bcrypt.MinCost || cost > maxCost {
		return "", fmt.Errorf("the bcrypt cost must be from %d to %d", bcrypt.MinCost, maxCost)
	}
	var hash []byte
	err := h.run(ctx, func() (err error) {
		hash, err = bcrypt.GenerateFromPassword([]byte(password), cost) // refuses more than maxLength
		return err
	})
	return string(hash), err
}

// Verify checks a password against a bcrypt hash. One that is longer than bcrypt
// reads matches nothing, rather than being cut.
func (h *Hasher) Verify(ctx context.Context, password, hash string) (bool, error) {
	cost, err := bcrypt.Cost([]byte(hash))
	if err != nil || !bcryptHash.MatchString(hash) {
		return false, errors.New("the stored hash is not bcrypt ($2a$, $2b$ or $2y$)")
	}
	if cost > maxCost {
		return false, fmt.Errorf("the stored hash has cost %d, over the limit of %d", cost, maxCost)
	}
	err = h.run(ctx, func() error { return bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) })
	if errors.Is(err, bcrypt.ErrMismatchedHashAndPassword) {
		return false, nil
	}
	return err == nil && len(password) <= maxLength, err
}

// HashForDirectory hashes the password's 4D digest, so that one hash checks both
// forms, at any length.
func (h *Hasher) HashForDirectory(ctx context.Context, password string) (string, error) {
	hash, err := h.Generate(ctx, Digest4D(password), defaultCost)
	return directoryScheme + hash, err
}

// CheckDirectory checks a password or its digest. An empty stored hash, for an
// unknown user, takes just as long.
func (h *Hasher) CheckDirectory(ctx context.Context, stored, secret string, isDigest bool) (bool, error) {
	hash, known := strings.CutPrefix(stored, directoryScheme)
	if !known {
		hash = decoy
	}
	if !isDigest {
		secret = Digest4D(secret)
	}
	ok, err := h.Verify(ctx, secret, hash)
	return ok && known, err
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
