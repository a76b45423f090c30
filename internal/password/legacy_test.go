package password

import (
	"strings"
	"testing"
)

// legacyPassword is behind each of the hashes below, which htpasswd and openssl made.
const legacyPassword = "pâss word"

const apr1Hash = "$apr1$h8uExAXs$K6zpSZG0yqFEj2okTglk4."

func TestLegacyHashesAreKeptUnderBcrypt(t *testing.T) {
	h := NewHasher(1)
	for _, hash := range []string{
		apr1Hash,
		"{SHA}WN29DAhyev6cAXAOXvLOUNcZ7vE=",
		"$1$jF5xJFoI$kE6XXYWotkqV9i4uNOtH9/",
		"$5$rounds=1000$ab$r7DfXi4DT5gF3HSTca/pDRp8FZb0VGwfQW.414kdR6D",
		"$6$1uzTQUzaHEzplqbx$7AnL4xY89Tv197g5M9sUVnBfBMDY2BKSFPl2Jq4yatUC0dQef/jgMpOG3uZlvlHcBm3jBlESRKdpQULD9EXPQ0",
	} {
		stored, err := h.Import(t.Context(), hash)
		if err != nil {
			t.Fatalf("%s: %v", hash, err)
		}
		if strings.Contains(stored, hash[len(hash)-20:]) || CheckStored(stored) != nil {
			t.Errorf("%s is kept as %s", hash, stored)
		}
		for secret, want := range map[string]bool{legacyPassword: true, hash: false} {
			got, err := h.CheckDirectory(t.Context(), stored, secret, false)
			if err != nil || got != want {
				t.Errorf("%q against %s: got %v, %v, want %v", secret, hash, got, err, want)
			}
		}
	}
}

func TestALegacyHashMatchesNoDigestAndNoEndlessPassword(t *testing.T) {
	h := NewHasher(1)
	longest := strings.Repeat("x", maxLegacyLength)
	hash, err := legacyHash("$6$salt", longest)
	if err != nil {
		t.Fatal(err)
	}
	stored, err := h.Import(t.Context(), hash)
	if err != nil {
		t.Fatal(err)
	}
	ctx := Remembering(t.Context())
	for _, c := range []struct {
		secret         string
		isDigest, want bool
	}{{longest, false, true}, {longest, true, false}, {strings.Repeat("x", 2<<20), false, false}} {
		got, err := h.CheckDirectory(ctx, stored, c.secret, c.isDigest)
		if err != nil || got != c.want {
			t.Errorf("%d bytes, digest %v: got %v, %v", len(c.secret), c.isDigest, got, err)
		}
	}
}

func TestUnfitHashesAreNotImported(t *testing.T) {
	outer := "$2a$10$" + strings.Repeat("a", 53)
	checksum := strings.Repeat("a", 43)
	for hash, want := range map[string]string{
		apr1Hash[:len(apr1Hash)-1]:               "not a whole one",
		"rl0uE2kQ7uXhI":                          "not a whole one",
		"$5$rounds=999999999$salt$" + checksum:   "over the limit of 1000000",
		"legacy:$5$rounds=999999999$ab:" + outer: "over the limit of 1000000",
		"legacy:$9$salt:" + outer:                "unknown scheme",
		"legacy:{SHA}:" + apr1Hash:               "not a whole one",
	} {
		_, err := NewHasher(1).Import(t.Context(), hash)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", hash, err, want)
		}
	}
}
