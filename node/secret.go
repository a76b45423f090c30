package node

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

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
	if given == "" {
		stored, err := os.ReadFile(filepath.Join(dataDir, secretFile))
		if err != nil {
			return secret.Secret{}, err
		}
		given = strings.TrimSpace(string(stored))
	}
	return secret.Parse(given)
}

// ensureSecret makes a secret if none is given or stored. The caller holds the directory's lock.
func ensureSecret(given, dataDir string) (secret.Secret, error) {
	s, err := loadSecret(given, dataDir)
	if !errors.Is(err, fs.ErrNotExist) {
		return s, err
	}
	made, path := rand.Text()+rand.Text(), filepath.Join(dataDir, secretFile)
	file, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return s, err
	}
	_, err = fmt.Fprintln(file, made)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return s, err
	}
	return secret.Parse(made)
}
