package password

import (
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/GehirnInc/crypt"
	_ "github.com/GehirnInc/crypt/apr1_crypt" // each scheme registers itself
	_ "github.com/GehirnInc/crypt/md5_crypt"
	_ "github.com/GehirnInc/crypt/sha256_crypt"
	_ "github.com/GehirnInc/crypt/sha512_crypt"
	"golang.org/x/crypto/bcrypt"
)

// A legacy hash is one of htpasswd's that are weaker than bcrypt. The directory
// never holds one. It keeps "legacy:SETTING:BCRYPT", where the setting is the
// scheme with its salt, and BCRYPT is of the legacy hash.
const (
	legacyScheme = "legacy:"
	sha1Setting  = "{SHA}"
	// maxRounds takes about a second, during which no other password is checked.
	maxRounds = 1_000_000
	// maxLegacyLength is the most that htpasswd takes. The schemes' work grows with the length.
	maxLegacyLength = 256
)

// legacyHashes match whole hashes. The first group is the setting.
var legacyHashes = []*regexp.Regexp{
	regexp.MustCompile(`^(\$(?:apr1|1)\$[^$:\s]{1,8})\$[./A-Za-z0-9]{22}$`),
	regexp.MustCompile(`^(\$5\$(?:rounds=[1-9]\d{3,8}\$)?[^$:=\s]{1,16})\$[./A-Za-z0-9]{43}$`),
	regexp.MustCompile(`^(\$6\$(?:rounds=[1-9]\d{3,8}\$)?[^$:=\s]{1,16})\$[./A-Za-z0-9]{86}$`),
	regexp.MustCompile(`^(\{SHA\})[+/A-Za-z0-9]{27}=$`),
}

var (
	legacySetting = regexp.MustCompile(`^(\{SHA\}|\$(apr1|1)\$[^$]{1,8}|\$[56]\$(rounds=\d{4,9}\$)?[^$=]{1,16})$`)
	roundsSetting = regexp.MustCompile(`^\$[56]\$rounds=(\d+)\$`)
)

// IsLegacy reports whether a stored hash is of an imported legacy hash.
func IsLegacy(stored string) bool { return strings.HasPrefix(stored, legacyScheme) }

// CheckImport returns why Import would refuse a hash, or nil.
func CheckImport(hash string) error {
	if setting, isLegacy := settingOf(hash); isLegacy {
		return checkSetting(setting)
	}
	err := CheckStored(hash)
	if errors.Is(err, errNotBcrypt) {
		return errors.New("the hash is not a whole one of bcrypt, apr1, MD5-crypt, SHA-crypt or {SHA}")
	}
	return err
}

// Import returns what the directory keeps of a hash that was made elsewhere: a
// bcrypt hash as it is, and a legacy hash under bcrypt.
func (h *Hasher) Import(ctx context.Context, hash string) (string, error) {
	if err := CheckImport(hash); err != nil {
		return "", err
	}
	setting, isLegacy := settingOf(hash)
	if !isLegacy {
		return hash, nil
	}
	outer, err := h.Generate(ctx, shorten(hash), defaultCost)
	if err != nil {
		return "", err
	}
	return legacyScheme + setting + ":" + outer, nil
}

func settingOf(hash string) (setting string, isLegacy bool) {
	for _, pattern := range legacyHashes {
		if parts := pattern.FindStringSubmatch(hash); parts != nil {
			return parts[1], true
		}
	}
	return "", false
}

func checkSetting(setting string) error {
	if !legacySetting.MatchString(setting) {
		return errors.New("the stored hash has an unknown scheme or a malformed salt")
	}
	if parts := roundsSetting.FindStringSubmatch(setting); parts != nil {
		rounds, _ := strconv.Atoi(parts[1]) // the patterns admit at most nine digits
		if rounds > maxRounds {
			return fmt.Errorf("the hash has %d rounds, over the limit of %d", rounds, maxRounds)
		}
	}
	return nil
}

// splitLegacy takes apart and checks what Import made of a legacy hash.
func splitLegacy(stored string) (setting, outer string, err error) {
	setting, outer, _ = strings.Cut(strings.TrimPrefix(stored, legacyScheme), ":")
	if err := checkSetting(setting); err != nil {
		return "", "", err
	}
	return setting, outer, checkHash(outer)
}

func (h *Hasher) verifyLegacy(ctx context.Context, stored, password string) (bool, error) {
	setting, outer, err := splitLegacy(stored)
	if err != nil {
		return false, err
	}
	// A password that is too long matches nothing, but is refused no sooner than another.
	cut := password[:min(len(password), maxLegacyLength)]
	matches, err := h.compare(ctx, stored, cut, func() error {
		inner, err := legacyHash(setting, cut)
		if err != nil {
			return err
		}
		return bcrypt.CompareHashAndPassword([]byte(outer), []byte(shorten(inner)))
	})
	return matches && cut == password, err
}

func legacyHash(setting, password string) (string, error) {
	if setting == sha1Setting {
		sum := sha1.Sum([]byte(password))
		return sha1Setting + base64.StdEncoding.EncodeToString(sum[:]), nil
	}
	return crypt.NewFromHash(setting).Generate([]byte(password), []byte(setting))
}

// shorten fits a legacy hash into the 72 bytes that bcrypt reads.
func shorten(hash string) string {
	sum := sha256.Sum256([]byte(hash))
	return hex.EncodeToString(sum[:])
}
