package node

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/seatgate/seatgate/internal/durable"
	"github.com/seatgate/seatgate/internal/secret"
)

// secretFile, in the data directory, holds the secret of a node that was given none.
const secretFile = "secret"

// AdminToken derives the admin token from the secret, or, if that is empty,
// from the one that a lone node keeps in its data directory.
func AdminToken(given, dataDir string) (string, error) {
	s, err := loadSecret(given, dataDir)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("no secret: set SEATGATE_SECRET, or name a lone node's data directory with --data (%s has none)", dataDir)
	}
	if err != nil {
		return "", err
	}
	return adminToken(s), nil
}

func adminToken(s secret.Secret) string { return hex.EncodeToString(s.Key("admin token")) }

func loadSecret(given, dataDir string) (secret.Secret, error) {
	if given != "" {
		return secret.Parse(given)
	}
	stored, err := storedSecret(dataDir)
	if err != nil {
		return secret.Secret{}, err
	}
	return secret.Parse(stored)
}

func storedSecret(dataDir string) (string, error) {
	stored, err := os.ReadFile(filepath.Join(dataDir, secretFile))
	return strings.TrimSpace(string(stored)), err
}

// ensureSecret returns the given secret, or else the stored one, which it makes
// if there is none. The caller holds the directory's lock.
func ensureSecret(given, dataDir string, log *slog.Logger) (secret.Secret, error) {
	s, err := loadSecret(given, dataDir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return makeSecret(dataDir)
	case err != nil || given == "":
		return s, err
	}
	return s, forgetOtherSecret(given, dataDir, log)
}

func makeSecret(dataDir string) (secret.Secret, error) {
	made, path := rand.Text()+rand.Text(), filepath.Join(dataDir, secretFile)
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return secret.Secret{}, err
	}
	err = durable.Replace(path, draft, func(w io.Writer) error {
		_, err := fmt.Fprintln(w, made)
		return err
	})
	if err != nil {
		return secret.Secret{}, err
	}
	return secret.Parse(made)
}

// forgetOtherSecret deletes a stored secret that the given one replaces. It may
// have leaked, and a start without the new one would otherwise bring it back.
func forgetOtherSecret(given, dataDir string, log *slog.Logger) error {
	stored, err := storedSecret(dataDir)
	if errors.Is(err, fs.ErrNotExist) || stored == given {
		return nil
	}
	path := filepath.Join(dataDir, secretFile)
	if err := os.Remove(path); err != nil {
		return fmt.Errorf("deleting the secret that the given one replaces: %w", err)
	}
	log.Warn("deleted the secret that this node had made, since it was given another", "file", path)
	return durable.Sync(dataDir)
}
