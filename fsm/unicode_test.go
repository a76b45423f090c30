package fsm

import (
	"crypto/sha256"
	"fmt"
	"testing"
	"unicode"
)

// Apply compares owners and privileges in any case, by Go's Unicode tables. If
// those change, a node built with the new Go could judge a login differently from
// the others, or from its own log. The old mappings must then be kept in this package.
func TestTheCaseMappingsAreThoseOfFormat1(t *testing.T) {
	sum := sha256.New()
	for r := range rune(unicode.MaxRune + 1) {
		if lower, folded := unicode.ToLower(r), unicode.SimpleFold(r); lower != r || folded != r {
			fmt.Fprintln(sum, r, lower, folded)
		}
	}
	const unicode15 = "7d111f2fe361e80e5a6a148989b2e0847772d1a0137a87240355aeb57299dfa4"
	if got := fmt.Sprintf("%x", sum.Sum(nil)); got != unicode15 {
		t.Fatalf("the case mappings of Unicode %s have the checksum %s, and are not those of Unicode 15.0.0", unicode.Version, got)
	}
}
