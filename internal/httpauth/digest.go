package httpauth

import (
	"cmp"
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"golang.org/x/text/encoding/charmap"

	"github.com/seatgate/seatgate/fsm"
)

var algorithms = map[string]func() hash.Hash{"MD5": md5.New, "SHA-256": sha256.New, "SHA-512-256": sha512.New512_256}

var (
	// parameter takes quotes as optional, since clients disagree on which values have them.
	parameter = regexp.MustCompile(`^[\s,]*([\w*-]+)\s*=\s*(?:"((?s:[^"\\]|\\.)*)"|([^\s,"]+))\s*(?:,[\s,]*|$)`)
	escaped   = regexp.MustCompile(`\\(?s:(.))`)
	count     = regexp.MustCompile(`^[0-9A-Fa-f]{8}$`)
)

// Digest is a client's answer to a challenge.
type Digest struct {
	Name, Realm, Nonce, URI, Algorithm string
	count, clientNonce, response       string
}

// DigestChallenge returns a WWW-Authenticate value. None of the texts needs escaping.
func DigestChallenge(realm, algorithm, nonce string, stale bool) string {
	challenge := fmt.Sprintf(`Digest realm="%s", qop="auth", algorithm=%s, nonce="%s", charset=UTF-8`, realm, algorithm, nonce)
	if stale {
		challenge += ", stale=true"
	}
	return challenge
}

// ParseDigest reads a Digest header with qop=auth.
func ParseDigest(header string) (*Digest, error) {
	rest, err := cutScheme(header, "Digest")
	if err != nil {
		return nil, err
	}
	given := map[string]string{}
	for rest != "" {
		match := parameter.FindStringSubmatch(rest)
		if match == nil {
			return nil, errors.New("the Digest header is not a list of name=value")
		}
		name := strings.ToLower(match[1])
		if _, twice := given[name]; twice {
			return nil, fmt.Errorf("the Digest header has %.20s twice", name)
		}
		given[name], rest = escaped.ReplaceAllString(match[2], "$1")+match[3], rest[len(match[0]):]
	}
	d := &Digest{
		Realm: given["realm"], Nonce: given["nonce"], URI: given["uri"], Algorithm: strings.ToUpper(cmp.Or(given["algorithm"], "MD5")),
		count: given["nc"], clientNonce: given["cnonce"], response: strings.ToLower(given["response"]),
	}
	switch {
	case algorithms[d.Algorithm] == nil || strings.EqualFold(given["userhash"], "true"):
		return nil, errors.New("the Digest header uses an algorithm or a userhash that was not offered")
	case given["qop"] != "auth" || !count.MatchString(d.count) || slices.Contains([]string{d.Nonce, d.URI, d.clientNonce, d.response}, ""):
		return nil, errors.New("the Digest header needs qop=auth, nc, cnonce, nonce, uri and response")
	}
	d.Name, err = userName(given)
	return d, err
}

func userName(given map[string]string) (string, error) {
	plain, hasPlain := given["username"]
	extended, hasExtended := given["username*"]
	if hasPlain == hasExtended {
		return "", errors.New("the Digest header needs either username or username*")
	}
	if parts := strings.SplitN(extended, "'", 3); hasExtended {
		var err error
		if plain, err = url.PathUnescape(parts[len(parts)-1]); err != nil || len(parts) != 3 {
			return "", errors.New("the Digest header's username* is malformed")
		}
	}
	return Text(plain), nil
}

// Use tells this request from every other with the same nonce.
func (d *Digest) Use() string { return d.count + d.clientNonce }

func sum(algorithm string, parts ...string) string {
	h := algorithms[algorithm]()
	h.Write([]byte(strings.Join(parts, ":")))
	return hex.EncodeToString(h.Sum(nil))
}

// Digests returns all that checking a user's Digest headers takes: HA1 in each
// algorithm, of the text as given and, where they differ, composed and in Latin-1.
func Digests(name, realm, password string) (digests []fsm.Digest) {
	var spellings []string
	// The client hashes the name as it is typed, which is often in lower case.
	for _, typed := range slices.Compact([]string{name, strings.ToLower(name)}) {
		given := typed + ":" + realm + ":" + password
		composed := norm.NFC.String(given)
		spellings = append(spellings, given, composed)
		if latin, err := charmap.ISO8859_1.NewEncoder().String(composed); err == nil {
			spellings = append(spellings, latin)
		}
	}
	spellings = slices.Compact(spellings)
	for _, algorithm := range slices.Sorted(maps.Keys(algorithms)) {
		for _, spelling := range spellings {
			digests = append(digests, fsm.Digest{Realm: realm, Algorithm: algorithm, Sum: sum(algorithm, spelling)})
		}
	}
	return digests
}

// Matches reports whether the client knew the password behind the digests.
func (d *Digest) Matches(method string, digests []fsm.Digest) bool {
	return slices.ContainsFunc(digests, func(known fsm.Digest) bool {
		if known.Algorithm != d.Algorithm || known.Realm != d.Realm {
			return false
		}
		want := sum(d.Algorithm, known.Sum, d.Nonce, d.count, d.clientNonce, "auth", sum(d.Algorithm, method, d.URI))
		return subtle.ConstantTimeCompare([]byte(want), []byte(d.response)) == 1
	})
}
